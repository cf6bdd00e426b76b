package cardindex;

import static cardindex.Memory.NULL;
import static cardindex.TableFunctions.WRITE_BATCH_COMMIT;
import static cardindex.TableFunctions.WRITE_BATCH_DELETE;
import static cardindex.TableFunctions.WRITE_BATCH_DELETE_WHERE;
import static cardindex.TableFunctions.WRITE_BATCH_FREE;
import static cardindex.TableFunctions.WRITE_BATCH_INSERT;
import static cardindex.TableFunctions.WRITE_BATCH_INSERT_ROW;
import static cardindex.TableFunctions.WRITE_BATCH_REPLACE;
import static cardindex.TableFunctions.WRITE_BATCH_SNAPSHOT;

import cardindex.Handles.Handle;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Semaphore;

/**
 * Inserts and deletes that commit as one, in the order in which they were made. A call that fails changes nothing, and
 * the batch may go on. Threads that share it take turns.
 *
 * <p>Commit or close it, since other batches wait until then. One that is lost is rolled back when it is collected.
 */
public final class WriteBatch implements AutoCloseable {
    private final Object lock = new Object();
    private final Handle handle;
    private final TableSchema schema;
    private boolean ended;

    WriteBatch(Memory pointer, TableSchema schema, Semaphore turn) {
        this.schema = schema;
        handle = new Handles().add(pointer, batch -> {
            WRITE_BATCH_FREE.free(batch);
            turn.release();
        });
    }

    /**
     * Adds rows whose ids go on from the greatest that the table has ever had.
     *
     * @param batches one for each column, in the schema's order
     */
    public void insert(Batch... batches) {
        add(WRITE_BATCH_INSERT, null, List.of(batches));
    }

    /**
     * Adds rows with ids of your own.
     *
     * @param ids one for each row, not necessarily distinct
     * @param batches one for each column, in the schema's order
     */
    public void insert(long[] ids, Batch... batches) {
        add(WRITE_BATCH_INSERT, Objects.requireNonNull(ids), List.of(batches));
    }

    /**
     * Deletes every row that has one of these ids, and then adds these rows.
     *
     * @param ids one for each row
     * @param batches one for each column, in the schema's order
     */
    public void replace(long[] ids, Batch... batches) {
        add(WRITE_BATCH_REPLACE, Objects.requireNonNull(ids), List.of(batches));
    }

    private void add(NativeFunction function, long[] ids, List<Batch> batches) {
        use(call -> {
            Memory encoded = Batch.encodeAll(call.arena, schema.columns(), ids, batches);
            Memory first = ids == null ? NULL : call.arena.copyOf(ids);
            long rows = batches.get(0).rows;
            call.check(
                    (int) function.invoke(handle.pointer(), encoded, (long) batches.size(), first, rows, call.error));
            return null;
        });
    }

    /**
     * Adds one row, under the next id.
     *
     * @param row values as {@link Index#lookup} takes them, each of which its column must hold exactly
     * @return the row's id
     */
    public long insertRow(Object... row) {
        return use(call -> addRow(call, NULL, row));
    }

    /**
     * Adds one row, under an id of your own.
     *
     * @param id which other rows may have too
     * @param row as for {@link #insertRow}
     */
    public void insertRowWithId(long id, Object... row) {
        use(call -> addRow(call, call.arena.copyOf(id), row));
    }

    private long addRow(Call call, Memory id, Object[] row) {
        Memory values = Values.encodeRow(call.arena, schema.columns(), row);
        call.check((int)
                WRITE_BATCH_INSERT_ROW.invoke(handle.pointer(), values, (long) row.length, id, call.out, call.error));
        return call.outLong();
    }

    /**
     * Deletes every row that has one of these ids.
     *
     * @param ids of which one that no row has is no error
     * @return the number of those rows
     */
    public long delete(long... ids) {
        return use(call -> {
            Memory first = call.arena.copyOf(ids);
            call.check(
                    (int) WRITE_BATCH_DELETE.invoke(handle.pointer(), first, (long) ids.length, call.out, call.error));
            return call.outLong();
        });
    }

    /**
     * Deletes the rows that match.
     *
     * @param query the query
     * @return their number
     */
    public long deleteWhere(Query query) {
        return use(call -> {
            call.check((int) WRITE_BATCH_DELETE_WHERE.invoke(handle.pointer(), query.handle, call.out, call.error));
            return call.outLong();
        });
    }

    /**
     * Takes the table with the batch's changes so far. While that is open, the next change copies what it touches.
     *
     * @return the snapshot, which must be closed
     */
    public Snapshot snapshot() {
        return use(call -> {
            call.check((int) WRITE_BATCH_SNAPSHOT.invoke(handle.pointer(), call.out, call.error));
            return new Snapshot(Snapshot.own(call.outPointer()), schema);
        });
    }

    /**
     * Makes the changes the table's, as durably as its options say, and ends the batch.
     *
     * <p>After a failure they are gone from this {@link Table}, and its next commit removes them from the folder too.
     * Until then a reader or a crash may find the table with all of them, or with none.
     */
    public void commit() {
        use(call -> {
            try {
                call.check((int) WRITE_BATCH_COMMIT.invoke(handle.pointer(), call.error));
                return null;
            } finally {
                close();
            }
        });
    }

    /** Waits for a call under way, and rolls the batch back unless it has ended. It may be repeated. */
    @Override
    public void close() {
        synchronized (lock) {
            ended = true;
            handle.close();
        }
    }

    private <T> T use(Call.Action<T> action) {
        synchronized (lock) {
            if (ended) {
                throw new IllegalStateException("the batch has ended");
            }
            return Call.with(action);
        }
    }
}
