package cardindex;

import static cardindex.Layout.INT;
import static cardindex.Structs.FIELD;
import static cardindex.Structs.VALUE;
import static cardindex.Structs.offset;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URLDecoder;
import java.nio.file.FileSystems;
import java.nio.file.Path;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.stream.LongStream;

/** Converts between Java's values and C's. Nothing is rounded: what does not fit is refused. */
final class Values {
    private static final long TYPE = offset(VALUE, "type");
    private static final long SCALE = offset(VALUE, "scale");
    private static final long INTEGER = offset(VALUE, "integer");
    private static final long REAL = offset(VALUE, "real");
    private static final long TEXT = offset(VALUE, "text");
    private static final long LENGTH = offset(VALUE, "length");

    private static final int MAX_SCALE = 18;
    private static final int NANO_SCALE = 9;
    private static final long[] TENS =
            LongStream.iterate(1, power -> power * 10).limit(NANO_SCALE + 1).toArray();

    private Values() {}

    static Memory encodeRow(Arena arena, List<Column<?>> schema, Object[] row) {
        if (row.length != schema.size()) {
            throw Status.INVALID_ARGUMENT.because("a row has %d values for %d columns", row.length, schema.size());
        }
        Memory values = arena.allocate(VALUE, row.length);
        for (int at = 0; at < row.length; at++) {
            try {
                encode(arena, schema.get(at).type(), row[at], Structs.element(values, VALUE, at));
            } catch (CardIndexException failure) {
                throw failure.in(schema.get(at));
            }
        }
        return values;
    }

    static Memory encodeAll(Arena arena, Type type, List<?> list) {
        Memory values = arena.allocate(VALUE, list.size());
        for (int at = 0; at < list.size(); at++) {
            encode(arena, type, list.get(at), Structs.element(values, VALUE, at));
        }
        return values;
    }

    /** Fills in a zeroed struct. The column's type only settles whether a long is signed. */
    static void encode(Arena arena, Type type, Object value, Memory out) {
        if (value instanceof Integer number) {
            scalar(out, Type.INT, number, 0);
        } else if (value instanceof Long number) {
            scalar(out, type == Type.UINT ? Type.UINT : Type.INT, number, 0);
        } else if (value instanceof BigInteger number) {
            if (number.bitLength() > (number.signum() < 0 ? Long.SIZE - 1 : Long.SIZE)) {
                throw Status.INVALID_ARGUMENT.because("%s does not fit 64 bits", number);
            }
            scalar(out, number.signum() < 0 ? Type.INT : Type.UINT, number.longValue(), 0);
        } else if (value instanceof Boolean truth) {
            scalar(out, Type.BOOL, truth ? 1 : 0, 0);
        } else if (value instanceof LocalDate date) {
            scalar(out, Type.DATE, days(date), 0);
        } else if (value instanceof Double real) {
            out.setInt(TYPE, Type.FLOAT.code);
            out.setDouble(REAL, real);
        } else if (value instanceof BigDecimal decimal) {
            // Here and for a time, the coarsest scale that is exact reaches furthest.
            int scale = Math.max(0, Math.min(decimal.stripTrailingZeros().scale(), MAX_SCALE));
            scalar(out, Type.DECIMAL, units(decimal, scale), scale);
        } else if (value instanceof LocalDateTime time) {
            int scale = 0;
            while (time.getNano() % TENS[NANO_SCALE - scale] != 0) {
                scale += 3;
            }
            scalar(out, Type.TIMESTAMP, ticks(time, scale), scale);
        } else if (value instanceof String text) {
            Memory bytes = text(arena, text);
            out.setInt(TYPE, Type.TEXT.code);
            out.setAddress(TEXT, bytes);
            out.setLong(LENGTH, bytes.byteSize());
        } else if (value != null) {
            throw Status.TYPE_MISMATCH.because(
                    "no column takes a %s", value.getClass().getName());
        }
    }

    private static void scalar(Memory out, Type type, long integer, int scale) {
        out.setInt(TYPE, type.code);
        out.setInt(SCALE, scale);
        out.setLong(INTEGER, integer);
    }

    /** Copies one of some rows out of C, so the file must still be open. */
    static List<Object> decodeRow(List<Column<?>> schema, Memory rows, long row) {
        var values = new Object[schema.size()];
        Arrays.setAll(values, at -> decode(schema.get(at), Structs.element(rows, VALUE, row * values.length + at)));
        return Collections.unmodifiableList(Arrays.asList(values));
    }

    private static Object decode(Column<?> column, Memory value) {
        if (value.getInt(TYPE) == 0) {
            return null;
        }
        long integer = value.getLong(INTEGER);
        return switch (column.type()) {
            case INT, UINT -> integer;
            case FLOAT -> value.getDouble(REAL);
            case DECIMAL -> BigDecimal.valueOf(integer, column.scale());
            case DATE -> LocalDate.ofEpochDay(integer);
            case TIMESTAMP -> time(column, integer);
            case BOOL -> integer != 0;
            case TEXT ->
                new String(
                        value.getAddress(TEXT).withSize(value.getLong(LENGTH)).toBytes(), UTF_8);
        };
    }

    private static LocalDateTime time(Column<?> column, long ticks) {
        long perSecond = TENS[column.scale()];
        int nanos = (int) (Math.floorMod(ticks, perSecond) * TENS[NANO_SCALE - column.scale()]);
        try {
            return LocalDateTime.ofEpochSecond(Math.floorDiv(ticks, perSecond), nanos, ZoneOffset.UTC);
        } catch (DateTimeException beyond) {
            throw Status.TYPE_MISMATCH
                    .because("%d ticks do not fit a LocalDateTime", ticks)
                    .in(column);
        }
    }

    static long units(BigDecimal decimal, int scale) {
        try {
            return decimal.scaleByPowerOfTen(scale).longValueExact();
        } catch (ArithmeticException inexact) {
            throw Status.INVALID_ARGUMENT.because("%s does not fit a DECIMAL(%d)", decimal, scale);
        }
    }

    static int days(LocalDate date) {
        long days = date.toEpochDay();
        if (days != (int) days) {
            throw Status.INVALID_ARGUMENT.because("%s does not fit a DATE", date);
        }
        return (int) days;
    }

    static long ticks(LocalDateTime time, int scale) {
        long seconds = time.toEpochSecond(ZoneOffset.UTC);
        long tick = TENS[NANO_SCALE - scale];
        long ticks = seconds * TENS[scale] + time.getNano() / tick;
        // A count that has wrapped leads back to another second.
        if (time.getNano() % tick != 0 || Math.floorDiv(ticks, TENS[scale]) != seconds) {
            throw Status.INVALID_ARGUMENT.because("%s does not fit a TIMESTAMP(%d)", time, scale);
        }
        return ticks;
    }

    /** {@link String#getBytes} alone would turn half of a surrogate pair into a question mark. */
    static byte[] utf8(String text) {
        if (text.codePoints().anyMatch(point -> Character.getType(point) == Character.SURROGATE)) {
            throw Status.INVALID_ARGUMENT.because("a text has half of a surrogate pair");
        }
        return text.getBytes(UTF_8);
    }

    static Memory text(Arena arena, String text) {
        return arena.copyOf(utf8(text));
    }

    /** Text with a closing NUL. */
    static Memory name(Arena arena, String name) {
        if (name.indexOf(0) >= 0) {
            throw Status.INVALID_ARGUMENT.because("a name has a NUL character");
        }
        return terminated(arena, utf8(name));
    }

    /** A path's string can lose bytes that the locale does not know. Its URI escapes each of them. */
    static Memory path(Arena arena, Path path) {
        if (path.getFileSystem() != FileSystems.getDefault()) {
            throw new UnsupportedOperationException(path + " is not in the operating system's file system");
        }
        String escaped = path.toUri().getRawPath().replace("+", "%2B");
        return terminated(arena, URLDecoder.decode(escaped, ISO_8859_1).getBytes(ISO_8859_1));
    }

    private static Memory terminated(Arena arena, byte[] bytes) {
        return arena.copyOf(Arrays.copyOf(bytes, bytes.length + 1));
    }

    static Memory fields(Arena arena, List<Column<?>> columns) {
        Memory fields = arena.allocate(FIELD, columns.size());
        for (int at = 0; at < columns.size(); at++) {
            Memory field = Structs.element(fields, FIELD, at);
            Memory name = text(arena, columns.get(at).name());
            field.setAddress(offset(FIELD, "name"), name);
            field.setLong(offset(FIELD, "name_length"), name.byteSize());
            field.setInt(offset(FIELD, "type"), columns.get(at).type().code);
            field.setInt(offset(FIELD, "scale"), columns.get(at).scale());
        }
        return fields;
    }
}
