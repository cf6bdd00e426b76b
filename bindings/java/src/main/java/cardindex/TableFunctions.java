package cardindex;

import static cardindex.Functions.free;
import static cardindex.Layout.ADDRESS;
import static cardindex.Layout.INT;
import static cardindex.Layout.LONG;
import static cardindex.Library.function;

/** The functions of cardindex.h for tables. They are apart so that only a program that uses them links them. */
final class TableFunctions {
    static final NativeFunction TABLE_CREATE =
            function("table_create", INT, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction TABLE_CREATE_FROM =
            function("table_create_from", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction TABLE_CREATE_FROM_INDEX =
            function("table_create_from_index", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction TABLE_OPEN = function("table_open", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction TABLE_SNAPSHOT = function("table_snapshot", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction TABLE_SYNC = function("table_sync", INT, ADDRESS, ADDRESS);
    static final NativeFunction TABLE_FLUSH = function("table_flush", INT, ADDRESS, ADDRESS);
    static final NativeFunction TABLE_MERGE = function("table_merge", INT, ADDRESS, ADDRESS);
    static final NativeFunction TABLE_COMPACT = function("table_compact", INT, ADDRESS, ADDRESS);
    static final Handles.Free TABLE_FREE = free("table_free");

    static final NativeFunction WRITE_BATCH_NEW = function("write_batch_new", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction WRITE_BATCH_INSERT =
            function("write_batch_insert", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS);
    static final NativeFunction WRITE_BATCH_INSERT_ROW =
            function("write_batch_insert_row", INT, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction WRITE_BATCH_REPLACE =
            function("write_batch_replace", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS);
    static final NativeFunction WRITE_BATCH_DELETE =
            function("write_batch_delete", INT, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS);
    static final NativeFunction WRITE_BATCH_DELETE_WHERE =
            function("write_batch_delete_where", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction WRITE_BATCH_SNAPSHOT = function("write_batch_snapshot", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction WRITE_BATCH_COMMIT = function("write_batch_commit", INT, ADDRESS, ADDRESS);
    static final Handles.Free WRITE_BATCH_FREE = free("write_batch_free");

    static final NativeFunction SNAPSHOT_OPEN = function("snapshot_open", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_DESCRIBE = function("snapshot_describe", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_SCHEMA = function("snapshot_schema", INT, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_COUNT =
            function("snapshot_count", INT, ADDRESS, ADDRESS, INT, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_ESTIMATE =
            function("snapshot_estimate", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_SELECT =
            function("snapshot_select", INT, ADDRESS, ADDRESS, INT, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_LOOKUP =
            function("snapshot_lookup", INT, ADDRESS, ADDRESS, LONG, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_GET =
            function("snapshot_get", INT, ADDRESS, LONG, ADDRESS, LONG, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_SELECT_ARROW =
            function("snapshot_select_arrow", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final NativeFunction SNAPSHOT_VERIFY = function("snapshot_verify", INT, ADDRESS, ADDRESS);
    static final Handles.Free SNAPSHOT_FREE = free("snapshot_free");

    private TableFunctions() {}
}
