package cardindex;

import static cardindex.Functions.ESTIMATE_FROM_MODEL;
import static cardindex.Functions.KEY_RANGES;
import static cardindex.Functions.MODEL_COLUMN;
import static cardindex.Functions.MODEL_DESCRIBE;
import static cardindex.Functions.MODEL_FREE;
import static cardindex.Functions.MODEL_KEY;
import static cardindex.Functions.MODEL_NEW_FROM_BYTES;
import static cardindex.Functions.MODEL_NEW_FROM_FILE;
import static cardindex.Memory.NULL;
import static cardindex.Structs.COLUMN_INFO;
import static cardindex.Structs.KEY;
import static cardindex.Structs.KEY_RANGE;
import static cardindex.Structs.MODEL_INFO;
import static cardindex.Structs.offset;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;

/** A table's schema and distribution: estimates and keys, with no need of the rows. It must be closed. */
public sealed class Model implements AutoCloseable permits Index {
    private static final int MAX_KEY_RANGES = 1 << 20;

    private static final long HIGH = offset(KEY, "high");
    private static final long LOW = offset(KEY, "low");
    private static final long FIRST = offset(KEY_RANGE, "first");
    private static final long LAST = offset(KEY_RANGE, "last");

    final OpenFile file;
    final Memory model;
    private final List<Column<?>> schema;
    private final List<String> annotations;
    private final long rowCount;
    /** The model's bytes, within the file. */
    private final Memory bytes;
    /** A query or a clause keeps its model open until it is collected, so they come from this copy, not the file. */
    private final Memory copy;

    private Model(OpenFile file) {
        this(file, file.handle);
    }

    Model(OpenFile file, Memory model) {
        this.file = file;
        this.model = model;
        try (var call = new Call()) {
            Memory info = Structs.sized(call.arena, MODEL_INFO);
            call.check((int) MODEL_DESCRIBE.invoke(model, info, call.error));
            var columns = new ArrayList<Column<?>>();
            var spellings = new ArrayList<String>();
            while (columns.size() < info.getInt(offset(MODEL_INFO, "columns"))) {
                Memory column = Structs.sized(call.arena, COLUMN_INFO);
                call.check((int) MODEL_COLUMN.invoke(model, (long) columns.size(), column, call.error));
                columns.add(column(column));
                spellings.add(Annotation.spell(
                        column.getInt(offset(COLUMN_INFO, "annotation")),
                        column.getInt(offset(COLUMN_INFO, "annotation_scale"))));
            }
            schema = List.copyOf(columns);
            annotations = List.copyOf(spellings);
            rowCount = info.getLong(offset(MODEL_INFO, "rows"));
            bytes = info.getAddress(offset(MODEL_INFO, "bytes")).withSize(info.getLong(offset(MODEL_INFO, "length")));
            // Passing through the heap lets the collector feel the copy's size.
            copy = file.handles.add(copyOf(modelBytes()), MODEL_FREE).pointer();
        } catch (Throwable thrown) {
            file.close();
            throw thrown;
        }
    }

    static Column<?> column(Memory info) {
        byte[] name = info.getAddress(offset(COLUMN_INFO, "name"))
                .withSize(info.getLong(offset(COLUMN_INFO, "name_length")))
                .toBytes();
        Type type = Type.of(info.getInt(offset(COLUMN_INFO, "type")));
        return Column.of(new String(name, UTF_8), type, info.getInt(offset(COLUMN_INFO, "scale")));
    }

    /**
     * Maps a {@code .cardmodel} file.
     *
     * @param path a file that is not written to while it is open
     * @return the model
     * @throws IOException if the file cannot be mapped
     */
    public static Model open(Path path) throws IOException {
        Memory pointer =
                OpenFile.map(path, (call, name) -> (int) MODEL_NEW_FROM_FILE.invoke(name, call.out, call.error));
        return new Model(new OpenFile(pointer, MODEL_FREE));
    }

    /**
     * Opens a copy of some bytes.
     *
     * @param bytes those of a {@code .cardmodel} file
     * @return the model
     */
    public static Model load(byte[] bytes) {
        return new Model(new OpenFile(copyOf(bytes), MODEL_FREE));
    }

    private static Memory copyOf(byte[] bytes) {
        return Call.with(call -> {
            call.check((int) MODEL_NEW_FROM_BYTES.invoke(bytes, (long) bytes.length, NULL, NULL, call.out, call.error));
            return call.outPointer();
        });
    }

    /** {@return the table's columns, in order} */
    public List<Column<?>> schema() {
        return schema;
    }

    /**
     * {@return each column's finer type in the file that it was read from} It governs how a clause's literals are read.
     * It is {@code float32}, {@code float16}, {@code uuid}, {@code time of day(3)} with 3 digits after the
     * point, {@code open-ended} for times that include infinity, or empty for none. Later releases may add others.
     */
    public List<String> annotations() {
        return annotations;
    }

    /** {@return the number of rows in the table} */
    public long rowCount() {
        return rowCount;
    }

    /** {@return the model as a {@code .cardmodel} file, for {@link Model#load}} */
    public byte[] modelBytes() {
        return file.use(unused -> bytes.toBytes());
    }

    /**
     * Makes the query that all the conditions hold.
     *
     * @param conditions with none, every row matches
     * @return the query
     */
    public Query prepare(Condition... conditions) {
        return file.use(call -> new Query(call, copy, schema, List.of(conditions)));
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
        return file.use(call -> new Clause(call, copy, clause));
    }

    /**
     * Estimates how many rows match, by {@link Method#AUTO}. The same query always gives the same answer.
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
     * @param budget the most pages to read or particles to keep, or 0 for the default: 256 pages, or the model's own
     * @return the estimate and its bounds
     */
    public Estimate estimate(Query query, Method method, int budget) {
        return Estimator.estimate(file, query, method, budget, this::estimateInto);
    }

    int estimateInto(Call call, Memory query, Memory options) {
        return (int) ESTIMATE_FROM_MODEL.invoke(model, query, options, call.out, call.error);
    }

    /**
     * Gives the key of a row, seen in training or not.
     *
     * @param row values as {@link Index#lookup} takes them
     * @return the key
     */
    public Key key(Object... row) {
        return file.use(call -> {
            Memory values = Values.encodeRow(call.arena, schema, row);
            call.check((int) MODEL_KEY.invoke(model, values, (long) row.length, call.out, call.error));
            return keyAt(call.out, 0);
        });
    }

    /**
     * Covers a query with ascending, disjoint ranges that hold the key of every matching row.
     *
     * @param query the query
     * @param limit the most ranges to give
     * @return the ranges, of which there are none where no row can match
     */
    public List<KeyRange> keyRanges(Query query, int limit) {
        if (limit < 1 || limit > MAX_KEY_RANGES) {
            throw Status.INVALID_ARGUMENT.because(
                    "a limit on key ranges is from 1 to %d, not %d", MAX_KEY_RANGES, limit);
        }
        return file.use(call -> {
            Memory ranges = call.arena.allocate(KEY_RANGE, limit);
            call.check((int) KEY_RANGES.invoke(model, query.handle, ranges, (long) limit, call.out, call.error));
            return LongStream.range(0, call.outLong())
                    .mapToObj(at -> Structs.element(ranges, KEY_RANGE, at))
                    .map(range -> new KeyRange(keyAt(range, FIRST), keyAt(range, LAST)))
                    .toList();
        });
    }

    private static Key keyAt(Memory memory, long offset) {
        return new Key(memory.getLong(offset + HIGH), memory.getLong(offset + LOW));
    }

    /** Waits for the calls under way, and releases the file. A stream fails at its next batch. It may be repeated. */
    @Override
    public void close() {
        file.close();
    }
}
