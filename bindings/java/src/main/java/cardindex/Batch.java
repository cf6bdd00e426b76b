package cardindex;

import static cardindex.Layout.LONG;
import static cardindex.Structs.BATCH;
import static cardindex.Structs.offset;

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
    static Memory encodeAll(Arena arena, List<Column<?>> schema, long[] ids, List<Batch> batches) {
        if (batches.size() != schema.size()) {
            throw Status.INVALID_ARGUMENT.because("%d batches for %d columns", batches.size(), schema.size());
        }
        int rows = batches.get(0).rows;
        if (ids != null && ids.length != rows) {
            throw Status.INVALID_ARGUMENT.because("%d ids for %d rows", ids.length, rows);
        }
        Memory encoded = arena.allocate(BATCH, batches.size());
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
    private void encode(Arena arena, Column<?> expected, int expectedRows, Memory out) {
        if (!expected.equals(column)) {
            throw Status.TYPE_MISMATCH.because("the batch is for \"%s\", not \"%s\"", column, expected);
        }
        if (rows != expectedRows) {
            throw Status.INVALID_ARGUMENT.because("%d values in a batch of %d rows", rows, expectedRows);
        }
        Memory encoded;
        if (values instanceof long[] longs && (column.type() == Type.INT || column.type() == Type.UINT)) {
            encoded = arena.copyOf(longs);
        } else if (values instanceof double[] doubles && column.type() == Type.FLOAT) {
            encoded = arena.copyOf(doubles);
        } else if (values instanceof Object[] objects) {
            Memory nulls = arena.allocate(rows);
            for (int row = 0; row < rows; row++) {
                nulls.setByte(row, (byte) (objects[row] == null ? 1 : 0));
            }
            out.setAddress(offset(BATCH, "nulls"), nulls);
            encoded = column.type() == Type.TEXT ? encodeTexts(arena, objects, out) : encodeScalars(arena, objects);
        } else {
            throw Status.TYPE_MISMATCH.because(
                    "it takes no %s", values.getClass().getSimpleName());
        }
        out.setInt(offset(BATCH, "type"), column.type().code);
        out.setAddress(offset(BATCH, "values"), encoded);
    }

    private Memory encodeScalars(Arena arena, Object[] objects) {
        Memory array = arena.allocate(LONG, rows);
        for (int row = 0; row < rows; row++) {
            Object value = objects[row];
            if (value == null) {
                continue;
            }
            switch (column.type()) {
                case FLOAT -> array.setDoubleAt(row, (Double) value);
                case DECIMAL -> array.setLongAt(row, Values.units((BigDecimal) value, column.scale()));
                case DATE -> array.setIntAt(row, Values.days((LocalDate) value));
                case TIMESTAMP -> array.setLongAt(row, Values.ticks((LocalDateTime) value, column.scale()));
                case BOOL -> array.setByte(row, (byte) ((Boolean) value ? 1 : 0));
                default -> array.setLongAt(row, (Long) value);
            }
        }
        return array;
    }

    private Memory encodeTexts(Arena arena, Object[] objects, Memory out) {
        var texts = new byte[rows][];
        var offsets = new long[rows + 1];
        for (int row = 0; row < rows; row++) {
            texts[row] = objects[row] == null ? new byte[0] : Values.utf8((String) objects[row]);
            offsets[row + 1] = offsets[row] + texts[row].length;
        }
        Memory bytes = arena.allocate(offsets[rows]);
        for (int row = 0; row < rows; row++) {
            bytes.write(offsets[row], texts[row]);
        }
        out.setAddress(offset(BATCH, "offsets"), arena.copyOf(offsets));
        return bytes;
    }
}
