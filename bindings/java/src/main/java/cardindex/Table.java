package cardindex;

import static cardindex.TableFunctions.SNAPSHOT_FREE;
import static cardindex.TableFunctions.TABLE_COMPACT;
import static cardindex.TableFunctions.TABLE_CREATE;
import static cardindex.TableFunctions.TABLE_CREATE_FROM;
import static cardindex.TableFunctions.TABLE_CREATE_FROM_INDEX;
import static cardindex.TableFunctions.TABLE_FLUSH;
import static cardindex.TableFunctions.TABLE_MERGE;
import static cardindex.TableFunctions.TABLE_OPEN;
import static cardindex.TableFunctions.TABLE_SNAPSHOT;
import static cardindex.TableFunctions.TABLE_SYNC;
import static cardindex.TableFunctions.WRITE_BATCH_NEW;

import cardindex.Handles.Handle;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.ReentrantLock;

/**
 * A table that takes inserts and deletes, open for writing. One process at a time may have it so, and any number may read
 * it through {@link Snapshot#open}. It must be closed.
 *
 * <p>{@link #begin}, {@link #sync}, {@link #flush}, {@link #merge} and {@link #compact} wait while a batch is open, so a
 * thread that has one must end it first.
 */
public final class Table implements AutoCloseable {
    private final OpenTable open;
    private final TableSchema schema;

    // Threads wait at these two. Virtual threads that waited in the library would take every carrier from the one whose
    // batch they wait for.
    private final Semaphore turn = new Semaphore(1, true);
    private final ReentrantLock merging = new ReentrantLock();

    private Table(Memory pointer) {
        open = new OpenTable(pointer);
        try (var call = new Call()) {
            call.check((int) TABLE_SNAPSHOT.invoke(open.pointer(), call.out, call.error));
            try (Handle snapshot = new Handles().add(call.outPointer(), SNAPSHOT_FREE)) {
                schema = TableSchema.of(call, snapshot.pointer());
            }
        } catch (Throwable thrown) {
            open.close();
            throw thrown;
        }
    }

    /**
     * Makes a table with no rows.
     *
     * @param path a folder that is new or empty; any other gives {@link Status#WRITE_FAILED}
     * @param options how to write it
     * @param schema its 1 to 32 columns
     * @return the table
     * @throws IOException if the folder cannot be read, or another writer has it
     */
    public static Table create(Path path, TableOptions options, List<? extends Column<?>> schema) throws IOException {
        List<Column<?>> columns = List.copyOf(schema);
        return new Table(OpenFile.map(path, (call, name) -> {
            Memory fields = Values.fields(call.arena, columns);
            return (int) TABLE_CREATE.invoke(
                    name, fields, (long) columns.size(), options.encode(call.arena), call.out, call.error);
        }));
    }

    /**
     * Makes a table whose first part is a builder's rows, under the builder's own options. There is no table until all of
     * them are in it.
     *
     * @param path as for {@link #create}
     * @param options how to write it
     * @param rows a builder that can then only be closed
     * @return the table
     * @throws IOException as for {@link #create}
     */
    public static Table createFrom(Path path, TableOptions options, Builder rows) throws IOException {
        Callbacks.requireStack();
        return new Table(OpenFile.map(
                path,
                (call, name) -> rows.open.use(unused -> {
                    int status = (int) TABLE_CREATE_FROM.invoke(
                            name, rows.open.pointer(), options.encode(call.arena), call.out, call.error);
                    if (status != 0) {
                        rows.open.callbacks.rethrow();
                    }
                    return status;
                })));
    }

    /**
     * Makes a table whose first part is a copy of an index.
     *
     * @param path as for {@link #create}
     * @param options how to write it
     * @param index the index, which stays open
     * @return the table
     * @throws IOException as for {@link #create}
     */
    public static Table createFromIndex(Path path, TableOptions options, Index index) throws IOException {
        return new Table(OpenFile.map(
                path,
                (call, name) -> index.file.use(call, unused -> (int) TABLE_CREATE_FROM_INDEX.invoke(
                        name, index.file.handle, options.encode(call.arena), call.out, call.error))));
    }

    /**
     * Opens a table for writing, and clears away what a writer that was killed has left.
     *
     * @param path its folder
     * @param options how to write it
     * @return the table
     * @throws TableLockedException if another writer has it for longer than the options wait
     * @throws IOException if there is no table, or it cannot be read
     */
    public static Table open(Path path, TableOptions options) throws IOException {
        return new Table(OpenFile.map(
                path, (call, name) -> (int) TABLE_OPEN.invoke(name, options.encode(call.arena), call.out, call.error)));
    }

    /** {@return the table's columns, in order} */
    public List<Column<?>> schema() {
        return schema.columns();
    }

    /**
     * Makes the query that all the conditions hold. It serves every version of the table.
     *
     * @param conditions with none, every row matches
     * @return the query
     */
    public Query prepare(Condition... conditions) {
        return open.use(call -> schema.prepare(call, conditions));
    }

    /**
     * Makes the query of a WHERE clause.
     *
     * @param clause as for {@link Condition#sql}
     * @param parameters its values
     * @return the query
     */
    public Query prepare(String clause, Object... parameters) {
        return prepare(Condition.sql(clause, parameters));
    }

    /**
     * Parses a WHERE clause once, to take parameters many times.
     *
     * @param clause as for {@link Condition#sql}
     * @return the parsed clause
     */
    public Clause parse(String clause) {
        return open.use(call -> new Clause(call, schema.model(), clause));
    }

    /**
     * Begins a batch, once no other is open. An interrupt ends the wait with {@link Status#CANCELLED}.
     *
     * @return the batch, which must be committed or closed
     */
    public WriteBatch begin() {
        open.requireOpen();
        try {
            turn.acquire();
        } catch (InterruptedException unused) {
            Thread.currentThread().interrupt();
            throw Status.CANCELLED.because("the thread was interrupted before its batch began");
        }
        Memory pointer;
        try {
            pointer = open.use(call -> {
                call.check((int) WRITE_BATCH_NEW.invoke(open.pointer(), call.out, call.error));
                return call.outPointer();
            });
        } catch (Throwable thrown) {
            turn.release();
            throw thrown;
        }
        return new WriteBatch(pointer, schema, turn);
    }

    /**
     * Takes the last version that was committed. It never waits for a writer.
     *
     * @return the snapshot, which must be closed
     */
    public Snapshot snapshot() {
        return open.use(call -> {
            call.check((int) TABLE_SNAPSHOT.invoke(open.pointer(), call.out, call.error));
            return new Snapshot(Snapshot.own(call.outPointer()), schema);
        });
    }

    /**
     * Makes every commit so far durable, which under {@link Durability#RELAXED} it may not be. Closing does too, but
     * cannot report a failure.
     */
    public void sync() {
        runBetweenBatches(TABLE_SYNC);
    }

    /** Moves the log's rows into a part, which is quicker to read. A commit does so when the log is full. */
    public void flush() {
        runBetweenBatches(TABLE_FLUSH);
    }

    /** Merges the parts that are of like size or mostly deleted, if any are. Batches go on meanwhile. */
    public void merge() {
        runBesideBatches(TABLE_MERGE);
    }

    /** Writes all rows as one part with a trained model, which is then as fast as a fresh index. Batches go on meanwhile. */
    public void compact() {
        runBesideBatches(TABLE_COMPACT);
    }

    private void runBetweenBatches(NativeFunction function) {
        open.requireOpen();
        turn.acquireUninterruptibly();
        try {
            run(function);
        } finally {
            turn.release();
        }
    }

    private void runBesideBatches(NativeFunction function) {
        open.requireOpen();
        merging.lock();
        try {
            run(function);
        } finally {
            merging.unlock();
        }
    }

    private void run(NativeFunction function) {
        open.use(call -> {
            call.check((int) function.invoke(open.pointer(), call.error));
            return null;
        });
    }

    /**
     * Closes the table without waiting for the calls under way or for an open batch: it gives up its lock once they have
     * ended too. Its snapshots stay usable. It may be repeated.
     */
    @Override
    public void close() {
        open.close();
    }
}
