package cardindex;

import static cardindex.Functions.free;
import static cardindex.Layout.ADDRESS;
import static cardindex.Layout.INT;
import static cardindex.Layout.LONG;
import static cardindex.Library.function;

/** The functions of cardindex.h for join models. They are apart so that only a program that uses them links them. */
final class JoinFunctions {
    static final NativeFunction JOINS_NEW_FROM_FILE = function("joins_new_from_file", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction JOINS_NEW_FROM_BYTES =
            function("joins_new_from_bytes", INT, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction JOINS_DESCRIBE = function("joins_describe", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction JOINS_TABLE = function("joins_table", INT, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction JOINS_KEY = function("joins_key", INT, ADDRESS, LONG, LONG, ADDRESS, ADDRESS);
    static final Handles.Free JOINS_FREE = free("joins_free");

    static final NativeFunction JOIN_NEW =
            function("join_new", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction JOIN_NEW_FROM_SQL =
            function("join_new_from_sql", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction JOIN_RELATIONS = function("join_relations", LONG, ADDRESS);
    static final NativeFunction JOIN_ESTIMATE = function("join_estimate", INT, ADDRESS, INT, ADDRESS, ADDRESS);
    static final Handles.Free JOIN_FREE = free("join_free");

    static final NativeFunction JOINS_BUILDER_NEW = function("joins_builder_new", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction JOINS_BUILDER_ADD_TABLE =
            function("joins_builder_add_table", INT, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction JOINS_BUILDER_ADD_KEY =
            function("joins_builder_add_key", INT, ADDRESS, ADDRESS, LONG, ADDRESS);
    static final NativeFunction JOINS_BUILDER_WRITE_FILE =
            function("joins_builder_write_file", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction JOINS_BUILDER_WRITE =
            function("joins_builder_write", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final Handles.Free JOINS_BUILDER_FREE = free("joins_builder_free");

    private JoinFunctions() {}
}
