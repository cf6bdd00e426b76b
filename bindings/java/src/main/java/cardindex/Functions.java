package cardindex;

import static cardindex.Library.copyingFunction;
import static cardindex.Library.function;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BOOLEAN;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.invoke.MethodHandle;

/** The functions of cardindex.h that this package calls. */
final class Functions {
    static final MethodHandle STATUS_MESSAGE = function("status_message", ADDRESS, JAVA_INT);

    static final MethodHandle INDEX_NEW_FROM_FILE =
            function("index_new_from_file", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle INDEX_NEW_FROM_BYTES = copyingFunction(
            "index_new_from_bytes", JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle INDEX_MODEL = function("index_model", ADDRESS, ADDRESS);
    static final Handles.Free INDEX_FREE = free("index_free");

    static final MethodHandle MODEL_NEW_FROM_FILE =
            function("model_new_from_file", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle MODEL_NEW_FROM_BYTES =
            copyingFunction("model_new_from_bytes", JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle MODEL_DESCRIBE = function("model_describe", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle MODEL_COLUMN = function("model_column", JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle MODEL_FIND_COLUMN =
            function("model_find_column", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle MODEL_KEY =
            function("model_key", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final Handles.Free MODEL_FREE = free("model_free");

    static final MethodHandle QUERY_NEW = function("query_new", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle QUERY_WHERE =
            function("query_where", JAVA_INT, ADDRESS, JAVA_LONG, JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle QUERY_WHERE_RANGES =
            function("query_where_ranges", JAVA_INT, ADDRESS, JAVA_LONG, JAVA_BOOLEAN, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle QUERY_WHERE_SQL =
            function("query_where_sql", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle QUERY_WHERE_PREPARED =
            function("query_where_prepared", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle QUERY_WHERE_LIKE =
            function("query_where_like", JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, JAVA_INT, ADDRESS);
    static final MethodHandle QUERY_BEGIN = function("query_begin", JAVA_INT, ADDRESS, JAVA_INT, ADDRESS);
    static final MethodHandle QUERY_END = function("query_end", JAVA_INT, ADDRESS, ADDRESS);
    static final Handles.Free QUERY_FREE = free("query_free");

    static final MethodHandle PREPARED_NEW =
            function("prepared_new", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle PREPARED_PARAMETERS = function("prepared_parameters", JAVA_LONG, ADDRESS);
    static final Handles.Free PREPARED_FREE = free("prepared_free");

    static final MethodHandle COUNT = function("count", JAVA_INT, ADDRESS, ADDRESS, JAVA_INT, ADDRESS, ADDRESS);
    static final MethodHandle ESTIMATE_FROM_INDEX =
            function("estimate_from_index", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle ESTIMATE_FROM_MODEL =
            function("estimate_from_model", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle KEY_RANGES =
            function("key_ranges", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle VERIFY = function("verify", JAVA_INT, ADDRESS, ADDRESS);

    static final MethodHandle SELECT =
            function("select", JAVA_INT, ADDRESS, ADDRESS, JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SELECT_ARROW =
            function("select_arrow", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle LOOKUP =
            function("lookup", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle CURSOR_NEXT =
            function("cursor_next", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle CURSOR_NEXT_VALUES =
            function("cursor_next_values", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final Handles.Free CURSOR_FREE = free("cursor_free");

    static final MethodHandle BUILDER_NEW =
            function("builder_new", JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle BUILDER_NEW_FROM_ARROW =
            function("builder_new_from_arrow", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle BUILDER_INCLUDE =
            function("builder_include", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle BUILDER_ADD_TO_WORKLOAD =
            function("builder_add_to_workload", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle BUILDER_PUSH =
            function("builder_push", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle BUILDER_WRITE_FILE =
            function("builder_write_file", JAVA_INT, ADDRESS, JAVA_INT, ADDRESS, ADDRESS);
    static final MethodHandle BUILDER_WRITE =
            function("builder_write", JAVA_INT, ADDRESS, JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle BUILDER_DEVICE = function("builder_device", ADDRESS, ADDRESS);
    static final MethodHandle BUILDER_LAST_ERROR = function("builder_last_error", ADDRESS, ADDRESS);
    static final Handles.Free BUILDER_FREE = free("builder_free");

    private Functions() {}

    static Handles.Free free(String name) {
        MethodHandle function = function(name, null, ADDRESS);
        return pointer -> {
            function.invokeExact(pointer);
        };
    }
}
