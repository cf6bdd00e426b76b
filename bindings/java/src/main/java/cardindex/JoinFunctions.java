package cardindex;

import static cardindex.Functions.free;
import static cardindex.Library.copyingFunction;
import static cardindex.Library.function;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.invoke.MethodHandle;

/** The functions of cardindex.h for join models. They are apart so that only a program that uses them links them. */
final class JoinFunctions {
    static final MethodHandle JOINS_NEW_FROM_FILE =
            function("joins_new_from_file", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle JOINS_NEW_FROM_BYTES =
            copyingFunction("joins_new_from_bytes", JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle JOINS_DESCRIBE = function("joins_describe", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle JOINS_TABLE = function("joins_table", JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle JOINS_KEY =
            function("joins_key", JAVA_INT, ADDRESS, JAVA_LONG, JAVA_LONG, ADDRESS, ADDRESS);
    static final Handles.Free JOINS_FREE = free("joins_free");

    static final MethodHandle JOIN_NEW =
            function("join_new", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle JOIN_NEW_FROM_SQL =
            function("join_new_from_sql", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle JOIN_RELATIONS = function("join_relations", JAVA_LONG, ADDRESS);
    static final MethodHandle JOIN_ESTIMATE = function("join_estimate", JAVA_INT, ADDRESS, JAVA_INT, ADDRESS, ADDRESS);
    static final Handles.Free JOIN_FREE = free("join_free");

    static final MethodHandle JOINS_BUILDER_NEW = function("joins_builder_new", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle JOINS_BUILDER_ADD_TABLE =
            function("joins_builder_add_table", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle JOINS_BUILDER_ADD_KEY =
            function("joins_builder_add_key", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle JOINS_BUILDER_WRITE_FILE =
            function("joins_builder_write_file", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle JOINS_BUILDER_WRITE =
            function("joins_builder_write", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final Handles.Free JOINS_BUILDER_FREE = free("joins_builder_free");

    private JoinFunctions() {}
}
