package cardindex;

import static cardindex.Structs.BATCH;
import static cardindex.Structs.offset;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.List;

/**
 * One column's values for some rows, for {@link Builder#append} or {@link WriteBatch#insert}. The column must hold each
 * value exactly.
 */
public final class Batch {
    private final Column<?> column;
    /** A long[], a double[] or an Object[]. */
    private final Object values;

    final int rows;

    private Batch(Column<?> column, Object values, int rows) {
        this.column = column;
        this.values = values;
        this.rows = rows;
    }

    /**
     * Makes a batch of any type.
     *
     * @param <T> the Java type of the values
     * @param column the column
     * @param values its values, with null for NULL
     * @return the batch
     */
    public static <T> Batch of(Column<T> column, List<? extends T> values) {
        Object[] copy = values.toArray();
        return new Batch(column, copy, copy.length);
    }

    /**
     * Makes a batch of integers, with no boxing.
     *
     * @param column the column
     * @param values its values, which are read when the batch is appended
     * @return the batch
     */
    public static Batch ofLongs(Column<Long> column, long... values) {
        return new Batch(column, values, values.length);
    }

    /**
     * Makes a batch of floats, with no boxing.
     *
     * @param column the column
     * @param values its values, which are read when the batch is appended
     * @return the batch
     */
    public static Batch ofDoubles(Column<Double> column, double... values) {
        return new Batch(column, values, values.length);
    }

    /** Takes a batch for each column, and an id for each row unless {@code ids} is null. */
    static MemorySegment encodeAll(Arena arena, List<Column<?>> schema, long[] ids, List<Batch> batches) {
        if (batches.size() != schema.size()) {
            throw Status.INVALID_ARGUMENT.because("%d batches for %d columns", batches.size(), schema.size());
        }
        int rows = batches.getFirst().rows;
        if (ids != null && ids.length != rows) {
            throw Status.INVALID_ARGUMENT.because("%d ids for %d rows", ids.length, rows);
        }
        MemorySegment encoded = arena.allocate(BATCH, batches.size());
        for (int at = 0; at < batches.size(); at++) {
            try {
                batches.get(at).encode(arena, schema.get(at), rows, Structs.element(encoded, BATCH, at));
            } catch (CardIndexException failure) {
                throw failure.in(schema.get(at));
            }
        }
        return encoded;
    }

    /** Fills in a zeroed struct, in which nothing has a length: the library reads what the type and the rows imply. */
    private void encode(Arena arena, Column<?> expected, int expectedRows, MemorySegment out) {
        if (!expected.equals(column)) {
            throw Status.TYPE_MISMATCH.because("the batch is for \"%s\", not \"%s\"", column, expected);
        }
        if (rows != expectedRows) {
            throw Status.INVALID_ARGUMENT.because("%d values in a batch of %d rows", rows, expectedRows);
        }
        MemorySegment encoded =
                switch (values) {
                    case long[] longs
                    when column.type() == Type.INT || column.type() == Type.UINT ->
                        arena.allocateFrom(JAVA_LONG, longs);
                    case double[] doubles when column.type() == Type.FLOAT -> arena.allocateFrom(JAVA_DOUBLE, doubles);
                    case Object[] objects -> {
                        MemorySegment nulls = arena.allocate(rows);
                        for (int row = 0; row < rows; row++) {
                            nulls.set(JAVA_BYTE, row, (byte) (objects[row] == null ? 1 : 0));
                        }
                        out.set(ADDRESS, offset(BATCH, "nulls"), nulls);
                        yield column.type() == Type.TEXT
                                ? encodeTexts(arena, objects, out)
                                : encodeScalars(arena, objects);
                    }
                    default ->
                        throw Status.TYPE_MISMATCH.because(
                                "it takes no %s", values.getClass().getSimpleName());
                };
        out.set(JAVA_INT, offset(BATCH, "type"), column.type().code);
        out.set(ADDRESS, offset(BATCH, "values"), encoded);
    }

    private MemorySegment encodeScalars(Arena arena, Object[] objects) {
        MemorySegment array = arena.allocate(JAVA_LONG, rows);
        for (int row = 0; row < rows; row++) {
            Object value = objects[row];
            if (value == null) {
                continue;
            }
            switch (column.type()) {
                case FLOAT -> array.setAtIndex(JAVA_DOUBLE, row, (Double) value);
                case DECIMAL -> array.setAtIndex(JAVA_LONG, row, Values.units((BigDecimal) value, column.scale()));
                case DATE -> array.setAtIndex(JAVA_INT, row, Values.days((LocalDate) value));
                case TIMESTAMP -> array.setAtIndex(JAVA_LONG, row, Values.ticks((LocalDateTime) value, column.scale()));
                case BOOL -> array.setAtIndex(JAVA_BYTE, row, (byte) ((Boolean) value ? 1 : 0));
                default -> array.setAtIndex(JAVA_LONG, row, (Long) value);
            }
        }
        return array;
    }

    private MemorySegment encodeTexts(Arena arena, Object[] objects, MemorySegment out) {
        var texts = new byte[rows][];
        var offsets = new long[rows + 1];
        for (int row = 0; row < rows; row++) {
            texts[row] = objects[row] == null ? new byte[0] : Values.utf8((String) objects[row]);
            offsets[row + 1] = offsets[row] + texts[row].length;
        }
        MemorySegment bytes = arena.allocate(offsets[rows]);
        for (int row = 0; row < rows; row++) {
            MemorySegment.copy(texts[row], 0, bytes, JAVA_BYTE, offsets[row], texts[row].length);
        }
        out.set(ADDRESS, offset(BATCH, "offsets"), arena.allocateFrom(JAVA_LONG, offsets));
        return bytes;
    }
}
