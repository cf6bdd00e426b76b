package cardindex;

import static cardindex.Functions.COUNT;
import static cardindex.Functions.ESTIMATE_FROM_INDEX;
import static cardindex.Functions.INDEX_FREE;
import static cardindex.Functions.INDEX_MODEL;
import static cardindex.Functions.INDEX_NEW_FROM_BYTES;
import static cardindex.Functions.INDEX_NEW_FROM_FILE;
import static cardindex.Functions.LOOKUP;
import static cardindex.Functions.SELECT;
import static cardindex.Functions.SELECT_ARROW;
import static cardindex.Functions.VERIFY;
import static cardindex.Memory.NULL;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** A table's model and its rows, whose pages also sharpen its estimates. It must be closed; its streams need not be. */
public final class Index extends Model {
    static final int PLAN_AUTO = 0;

    private final Searches searches = new Searches(file, schema());

    private Index(Memory pointer) {
        super(new OpenFile(pointer, INDEX_FREE), Call.with(unused -> (Memory) INDEX_MODEL.invoke(pointer)));
    }

    /**
     * Maps a {@code .cardindex} file. It reads only the file's head: each page is checked when a query first needs it.
     *
     * @param path a file that is not written to while it is open
     * @return the index
     * @throws IOException if the file cannot be mapped
     */
    public static Index open(Path path) throws IOException {
        return new Index(
                OpenFile.map(path, (call, name) -> (int) INDEX_NEW_FROM_FILE.invoke(name, NULL, call.out, call.error)));
    }

    /**
     * Opens a copy of some bytes.
     *
     * @param bytes those of a {@code .cardindex} file
     * @return the index
     */
    public static Index load(byte[] bytes) {
        return new Index(Call.with(call -> {
            call.check((int)
                    INDEX_NEW_FROM_BYTES.invoke(bytes, (long) bytes.length, NULL, NULL, NULL, call.out, call.error));
            return call.outPointer();
        }));
    }

    /**
     * Counts the rows that match.
     *
     * @param query the query
     * @return the exact number
     */
    public long count(Query query) {
        return file.use(call -> {
            call.check((int) COUNT.invoke(file.handle, query.handle, PLAN_AUTO, call.out, call.error));
            return call.outLong();
        });
    }

    /**
     * Finds the rows that match, a batch at a time as the stream needs them.
     *
     * @param query the query
     * @return their ids, in key order
     */
    public LongStream range(Query query) {
        return searches.range(query, select(query));
    }

    /**
     * As {@link #range}, with each row's values. Bytes of a text that are not UTF-8 become U+FFFD.
     *
     * @param query the query
     * @return the rows, in key order
     */
    public Stream<Row> rows(Query query) {
        return searches.rows(query, select(query));
    }

    /**
     * Finds the rows that are nearest to a point. One with NULL, NaN or an infinity in its columns is left out.
     *
     * @param query the rows that count
     * @param target the point
     * @param k the most rows; with {@link Integer#MAX_VALUE} they are all that are {@link Target#within} its radius
     * @return the rows by distance and then by id, without their values
     */
    public List<Neighbour> nearest(Query query, Target target, int k) {
        return NearestSearch.OF_INDEX.run(file, model, query, target, k, null);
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
        return NearestSearch.OF_INDEX.run(file, model, query, target, k, searches);
    }

    private Cursor.Search select(Query query) {
        return (call, ids, capacity, rest) ->
                (int) SELECT.invoke(file.handle, query.handle, PLAN_AUTO, ids, capacity, call.out, rest, call.error);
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
     * Gives the rows that match through Arrow's C stream interface, in key order: {@code row_id}, then the table's
     * columns. Whoever imports the stream releases it. Until then it keeps the file open, even after {@link #close}.
     *
     * @param query the query
     * @param stream the address of a {@code struct ArrowArrayStream} to fill; any other address can crash the JVM
     * @param options how to lay the rows out
     */
    public void exportArrow(Query query, long stream, ArrowOptions options) {
        file.use(call -> {
            call.check((int) SELECT_ARROW.invoke(
                    file.handle, query.handle, options.encode(call.arena), Memory.at(stream), call.error));
            return null;
        });
    }

    /**
     * Finds all the rows that have these values. Here null matches NULL.
     *
     * @param row a value for each column, in the Java type that {@link Type} gives; an Integer may stand for a Long
     * @return their ids
     */
    public long[] lookup(Object... row) {
        Cursor.Search lookup = (call, ids, capacity, rest) -> {
            Memory values = Values.encodeRow(call.arena, schema(), row);
            return (int)
                    LOOKUP.invoke(file.handle, values, (long) row.length, ids, capacity, call.out, rest, call.error);
        };
        return searches.ids(lookup);
    }

    /** Reads the whole file, and holds its parts against their checksums and against each other. */
    public void verify() {
        file.use(call -> {
            call.check((int) VERIFY.invoke(file.handle, call.error));
            return null;
        });
    }

    @Override
    int estimateInto(Call call, Memory query, Memory options) {
        return (int) ESTIMATE_FROM_INDEX.invoke(file.handle, query, options, call.out, call.error);
    }
}
