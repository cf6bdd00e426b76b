package cardindex;

import static cardindex.Index.PLAN_AUTO;
import static cardindex.Structs.TABLE_INFO;
import static cardindex.TableFunctions.SNAPSHOT_COUNT;
import static cardindex.TableFunctions.SNAPSHOT_DESCRIBE;
import static cardindex.TableFunctions.SNAPSHOT_ESTIMATE;
import static cardindex.TableFunctions.SNAPSHOT_FREE;
import static cardindex.TableFunctions.SNAPSHOT_GET;
import static cardindex.TableFunctions.SNAPSHOT_LOOKUP;
import static cardindex.TableFunctions.SNAPSHOT_OPEN;
import static cardindex.TableFunctions.SNAPSHOT_SELECT;
import static cardindex.TableFunctions.SNAPSHOT_SELECT_ARROW;
import static cardindex.TableFunctions.SNAPSHOT_VERIFY;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * One version of a table. It never changes, whatever is then done to the table, and its rows come in no set order. It
 * keeps that version's files open, so it must be closed; its streams need not be.
 */
public final class Snapshot implements AutoCloseable {
    private final OpenFile file;
    private final TableSchema schema;
    private final Searches searches;

    Snapshot(OpenFile file, TableSchema schema) {
        this.file = file;
        this.schema = schema;
        searches = new Searches(file, schema.columns());
    }

    static OpenFile own(Memory pointer) {
        return new OpenFile(pointer, SNAPSHOT_FREE, "the snapshot is closed");
    }

    /**
     * Reads the last version that was committed to a table. It takes no lock, writes nothing, and never waits.
     *
     * @param path the table's folder
     * @return the snapshot
     * @throws IOException if there is no table, or it cannot be read
     */
    public static Snapshot open(Path path) throws IOException {
        Memory pointer = OpenFile.map(path, (call, name) -> (int) SNAPSHOT_OPEN.invoke(name, call.out, call.error));
        OpenFile file = own(pointer);
        try {
            return new Snapshot(file, file.use(call -> TableSchema.of(call, file.handle)));
        } catch (Throwable thrown) {
            file.close();
            throw thrown;
        }
    }

    /** {@return the size and the shape of this version} */
    public TableInfo info() {
        return file.use(call -> {
            Memory info = Structs.sized(call.arena, TABLE_INFO);
            call.check((int) SNAPSHOT_DESCRIBE.invoke(file.handle, info, call.error));
            return new TableInfo(info);
        });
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
        return file.use(call -> schema.prepare(call, conditions));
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
        return file.use(call -> new Clause(call, schema.model(), clause));
    }

    /**
     * Counts the rows that match.
     *
     * @param query the query
     * @return the exact number
     */
    public long count(Query query) {
        return file.use(call -> {
            call.check((int) SNAPSHOT_COUNT.invoke(file.handle, query.handle, PLAN_AUTO, call.out, call.error));
            return call.outLong();
        });
    }

    /**
     * Estimates how many rows match, by {@link Method#AUTO}. The log's rows are counted.
     *
     * @param query the query
     * @return the estimate and its bounds
     */
    public Estimate estimate(Query query) {
        return estimate(query, Method.AUTO, 0);
    }

    /**
     * Estimates how many rows match, in a chosen way.
     *
     * @param query the query
     * @param method the way
     * @param budget as for {@link Model#estimate(Query, Method, int)}; the parts share one budget of pages
     * @return the estimate and its bounds
     */
    public Estimate estimate(Query query, Method method, int budget) {
        return Estimator.estimate(file, query, method, budget, (call, handle, options) ->
                (int) SNAPSHOT_ESTIMATE.invoke(file.handle, handle, options, call.out, call.error));
    }

    /**
     * Finds the rows that match, a batch at a time as the stream needs them.
     *
     * @param query the query
     * @return their ids
     */
    public LongStream range(Query query) {
        return searches.range(query, select(query));
    }

    /**
     * As {@link #range}, with each row's values. Bytes of a text that are not UTF-8 become U+FFFD.
     *
     * @param query the query
     * @return the rows
     */
    public Stream<Row> rows(Query query) {
        return searches.rows(query, select(query));
    }

    /**
     * As {@link Index#nearest}.
     *
     * @param query the rows that count
     * @param target the point
     * @param k the most rows; with {@link Integer#MAX_VALUE} they are all that are {@link Target#within} its radius
     * @return the rows by distance and then by id, without their values
     */
    public List<Neighbour> nearest(Query query, Target target, int k) {
        return NearestSearch.OF_SNAPSHOT.run(file, schema.model(), query, target, k, null);
    }

    /**
     * As {@link #nearest}, with each row's values.
     *
     * @param query the rows that count
     * @param target the point
     * @param k the most rows
     * @return the rows by distance and then by id
     */
    public List<Neighbour> nearestRows(Query query, Target target, int k) {
        return NearestSearch.OF_SNAPSHOT.run(file, schema.model(), query, target, k, searches);
    }

    private Cursor.Search select(Query query) {
        return (call, ids, capacity, rest) -> (int)
                SNAPSHOT_SELECT.invoke(file.handle, query.handle, PLAN_AUTO, ids, capacity, call.out, rest, call.error);
    }

    /**
     * Finds all the rows that have these values. Here null matches NULL.
     *
     * @param row as for {@link Index#lookup}
     * @return their ids
     */
    public long[] lookup(Object... row) {
        return searches.ids((call, ids, capacity, rest) -> {
            Memory values = Values.encodeRow(call.arena, schema(), row);
            return (int) SNAPSHOT_LOOKUP.invoke(
                    file.handle, values, (long) row.length, ids, capacity, call.out, rest, call.error);
        });
    }

    /**
     * Finds every row that has an id.
     *
     * @param id the id
     * @return the rows, of which there may be none
     */
    public List<Row> get(long id) {
        Cursor.Search get = (call, ids, capacity, rest) ->
                (int) SNAPSHOT_GET.invoke(file.handle, id, ids, capacity, call.out, rest, call.error);
        return searches.rows(get).toList();
    }

    /**
     * As {@link #exportArrow(Query, long, ArrowOptions)}, with the default options.
     *
     * @param query the query
     * @param stream the address of a {@code struct ArrowArrayStream}
     */
    public void exportArrow(Query query, long stream) {
        exportArrow(query, stream, new ArrowOptions());
    }

    /**
     * As {@link Index#exportArrow(Query, long, ArrowOptions)}, in no set order.
     *
     * @param query the query
     * @param stream the address of a {@code struct ArrowArrayStream} to fill; any other address can crash the JVM
     * @param options how to lay the rows out
     */
    public void exportArrow(Query query, long stream, ArrowOptions options) {
        file.use(call -> {
            call.check((int) SNAPSHOT_SELECT_ARROW.invoke(
                    file.handle, query.handle, options.encode(call.arena), Memory.at(stream), call.error));
            return null;
        });
    }

    /** Reads every part, and holds it against its checksums, its map of ids and its deletions. */
    public void verify() {
        file.use(call -> {
            call.check((int) SNAPSHOT_VERIFY.invoke(file.handle, call.error));
            return null;
        });
    }

    /** Waits for the calls under way, and releases the files. A stream fails at its next batch. It may be repeated. */
    @Override
    public void close() {
        file.close();
    }
}
