package cardindex;

import static cardindex.Layout.ADDRESS;
import static cardindex.Layout.BOOLEAN;
import static cardindex.Layout.INT;
import static cardindex.Layout.LONG;
import static cardindex.Library.function;

/** The functions of cardindex.h that this package calls. */
final class Functions {
    static final NativeFunction STATUS_MESSAGE = function("status_message", ADDRESS, INT);

    static final NativeFunction INDEX_NEW_FROM_FILE =
            function("index_new_from_file", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction INDEX_NEW_FROM_BYTES =
            function("index_new_from_bytes", INT, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction INDEX_MODEL = function("index_model", ADDRESS, ADDRESS);
    static final Handles.Free INDEX_FREE = free("index_free");

    static final NativeFunction MODEL_NEW_FROM_FILE = function("model_new_from_file", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction MODEL_NEW_FROM_BYTES =
            function("model_new_from_bytes", INT, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction MODEL_DESCRIBE = function("model_describe", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction MODEL_COLUMN = function("model_column", INT, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction MODEL_FIND_COLUMN =
            function("model_find_column", INT, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction MODEL_KEY = function("model_key", INT, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final Handles.Free MODEL_FREE = free("model_free");

    static final NativeFunction QUERY_NEW = function("query_new", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction QUERY_WHERE = function("query_where", INT, ADDRESS, LONG, INT, ADDRESS, LONG, ADDRESS);
    static final NativeFunction QUERY_WHERE_RANGES =
            function("query_where_ranges", INT, ADDRESS, LONG, BOOLEAN, ADDRESS, LONG, ADDRESS);
    static final NativeFunction QUERY_WHERE_SQL =
            function("query_where_sql", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS);
    static final NativeFunction QUERY_WHERE_PREPARED =
            function("query_where_prepared", INT, ADDRESS, ADDRESS, ADDRESS, LONG, ADDRESS);
    static final NativeFunction QUERY_WHERE_LIKE =
            function("query_where_like", INT, ADDRESS, LONG, ADDRESS, LONG, INT, ADDRESS);
    static final NativeFunction QUERY_BEGIN = function("query_begin", INT, ADDRESS, INT, ADDRESS);
    static final NativeFunction QUERY_END = function("query_end", INT, ADDRESS, ADDRESS);
    static final Handles.Free QUERY_FREE = free("query_free");

    static final NativeFunction PREPARED_NEW = function("prepared_new", INT, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction PREPARED_PARAMETERS = function("prepared_parameters", LONG, ADDRESS);
    static final Handles.Free PREPARED_FREE = free("prepared_free");

    static final NativeFunction COUNT = function("count", INT, ADDRESS, ADDRESS, INT, ADDRESS, ADDRESS);
    static final NativeFunction ESTIMATE_FROM_INDEX =
            function("estimate_from_index", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction ESTIMATE_FROM_MODEL =
            function("estimate_from_model", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction KEY_RANGES =
            function("key_ranges", INT, ADDRESS, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction VERIFY = function("verify", INT, ADDRESS, ADDRESS);

    static final NativeFunction SELECT =
            function("select", INT, ADDRESS, ADDRESS, INT, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SELECT_ARROW =
            function("select_arrow", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction LOOKUP =
            function("lookup", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction CURSOR_NEXT = function("cursor_next", INT, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction CURSOR_NEXT_VALUES =
            function("cursor_next_values", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final Handles.Free CURSOR_FREE = free("cursor_free");

    static final NativeFunction BUILDER_NEW = function("builder_new", INT, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction BUILDER_NEW_FROM_ARROW =
            function("builder_new_from_arrow", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction BUILDER_INCLUDE = function("builder_include", INT, ADDRESS, ADDRESS, LONG, ADDRESS);
    static final NativeFunction BUILDER_ADD_TO_WORKLOAD =
            function("builder_add_to_workload", INT, ADDRESS, ADDRESS, LONG, ADDRESS);
    static final NativeFunction BUILDER_PUSH =
            function("builder_push", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS);
    static final NativeFunction BUILDER_WRITE_FILE =
            function("builder_write_file", INT, ADDRESS, INT, ADDRESS, ADDRESS);
    static final NativeFunction BUILDER_WRITE = function("builder_write", INT, ADDRESS, INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction BUILDER_DEVICE = function("builder_device", ADDRESS, ADDRESS);
    static final NativeFunction BUILDER_LAST_ERROR = function("builder_last_error", ADDRESS, ADDRESS);
    static final Handles.Free BUILDER_FREE = free("builder_free");

    private Functions() {}

    static Handles.Free free(String name) {
        NativeFunction function = function(name, null, ADDRESS);
        return function::invoke;
    }
}
