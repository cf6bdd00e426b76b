package cardindex;

import static cardindex.Functions.free;
import static cardindex.Library.function;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.invoke.MethodHandle;

/** The functions of cardindex.h for tables. They are apart so that only a program that uses them links them. */
final class TableFunctions {
    static final MethodHandle TABLE_CREATE =
            function("table_create", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle TABLE_CREATE_FROM =
            function("table_create_from", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle TABLE_CREATE_FROM_INDEX =
            function("table_create_from_index", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle TABLE_OPEN = function("table_open", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle TABLE_SNAPSHOT = function("table_snapshot", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle TABLE_SYNC = function("table_sync", JAVA_INT, ADDRESS, ADDRESS);
    static final MethodHandle TABLE_FLUSH = function("table_flush", JAVA_INT, ADDRESS, ADDRESS);
    static final MethodHandle TABLE_MERGE = function("table_merge", JAVA_INT, ADDRESS, ADDRESS);
    static final MethodHandle TABLE_COMPACT = function("table_compact", JAVA_INT, ADDRESS, ADDRESS);
    static final Handles.Free TABLE_FREE = free("table_free");

    static final MethodHandle WRITE_BATCH_NEW = function("write_batch_new", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle WRITE_BATCH_INSERT =
            function("write_batch_insert", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle WRITE_BATCH_INSERT_ROW =
            function("write_batch_insert_row", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle WRITE_BATCH_REPLACE =
            function("write_batch_replace", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS);
    static final MethodHandle WRITE_BATCH_DELETE =
            function("write_batch_delete", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS);
    static final MethodHandle WRITE_BATCH_DELETE_WHERE =
            function("write_batch_delete_where", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle WRITE_BATCH_SNAPSHOT =
            function("write_batch_snapshot", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle WRITE_BATCH_COMMIT = function("write_batch_commit", JAVA_INT, ADDRESS, ADDRESS);
    static final Handles.Free WRITE_BATCH_FREE = free("write_batch_free");

    static final MethodHandle SNAPSHOT_OPEN = function("snapshot_open", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_DESCRIBE = function("snapshot_describe", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_SCHEMA = function("snapshot_schema", JAVA_INT, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_COUNT =
            function("snapshot_count", JAVA_INT, ADDRESS, ADDRESS, JAVA_INT, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_ESTIMATE =
            function("snapshot_estimate", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_SELECT = function(
            "snapshot_select", JAVA_INT, ADDRESS, ADDRESS, JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_LOOKUP = function(
            "snapshot_lookup", JAVA_INT, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_GET =
            function("snapshot_get", JAVA_INT, ADDRESS, JAVA_LONG, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_SELECT_ARROW =
            function("snapshot_select_arrow", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, ADDRESS);
    static final MethodHandle SNAPSHOT_VERIFY = function("snapshot_verify", JAVA_INT, ADDRESS, ADDRESS);
    static final Handles.Free SNAPSHOT_FREE = free("snapshot_free");

    private TableFunctions() {}
}
