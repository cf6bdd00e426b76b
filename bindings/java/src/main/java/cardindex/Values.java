package cardindex;

import static cardindex.Structs.FIELD;
import static cardindex.Structs.VALUE;
import static cardindex.Structs.offset;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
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

    static MemorySegment encodeRow(Arena arena, List<Column<?>> schema, Object[] row) {
        if (row.length != schema.size()) {
            throw Status.INVALID_ARGUMENT.because("a row has %d values for %d columns", row.length, schema.size());
        }
        MemorySegment values = arena.allocate(VALUE, row.length);
        for (int at = 0; at < row.length; at++) {
            try {
                encode(arena, schema.get(at).type(), row[at], Structs.element(values, VALUE, at));
            } catch (CardIndexException failure) {
                throw failure.in(schema.get(at));
            }
        }
        return values;
    }

    static MemorySegment encodeAll(Arena arena, Type type, List<?> list) {
        MemorySegment values = arena.allocate(VALUE, list.size());
        for (int at = 0; at < list.size(); at++) {
            encode(arena, type, list.get(at), Structs.element(values, VALUE, at));
        }
        return values;
    }

    /** Fills in a zeroed struct. The column's type only settles whether a long is signed. */
    static void encode(Arena arena, Type type, Object value, MemorySegment out) {
        switch (value) {
            case null -> {}
            case Integer number -> scalar(out, Type.INT, number, 0);
            case Long number -> scalar(out, type == Type.UINT ? Type.UINT : Type.INT, number, 0);
            case BigInteger number -> {
                if (number.bitLength() > (number.signum() < 0 ? Long.SIZE - 1 : Long.SIZE)) {
                    throw Status.INVALID_ARGUMENT.because("%s does not fit 64 bits", number);
                }
                scalar(out, number.signum() < 0 ? Type.INT : Type.UINT, number.longValue(), 0);
            }
            case Boolean truth -> scalar(out, Type.BOOL, truth ? 1 : 0, 0);
            case LocalDate date -> scalar(out, Type.DATE, days(date), 0);
            case Double real -> {
                out.set(JAVA_INT, TYPE, Type.FLOAT.code);
                out.set(JAVA_DOUBLE, REAL, real);
            }
            // For these two, the coarsest scale that is exact reaches furthest.
            case BigDecimal decimal -> {
                int scale = Math.clamp(decimal.stripTrailingZeros().scale(), 0, MAX_SCALE);
                scalar(out, Type.DECIMAL, units(decimal, scale), scale);
            }
            case LocalDateTime time -> {
                int scale = 0;
                while (time.getNano() % TENS[NANO_SCALE - scale] != 0) {
                    scale += 3;
                }
                scalar(out, Type.TIMESTAMP, ticks(time, scale), scale);
            }
            case String text -> {
                MemorySegment bytes = text(arena, text);
                out.set(JAVA_INT, TYPE, Type.TEXT.code);
                out.set(ADDRESS, TEXT, bytes);
                out.set(JAVA_LONG, LENGTH, bytes.byteSize());
            }
            default ->
                throw Status.TYPE_MISMATCH.because(
                        "no column takes a %s", value.getClass().getName());
        }
    }

    private static void scalar(MemorySegment out, Type type, long integer, int scale) {
        out.set(JAVA_INT, TYPE, type.code);
        out.set(JAVA_INT, SCALE, scale);
        out.set(JAVA_LONG, INTEGER, integer);
    }

    /** Copies one of some rows out of C, so the file must still be open. */
    static List<Object> decodeRow(List<Column<?>> schema, MemorySegment rows, long row) {
        var values = new Object[schema.size()];
        Arrays.setAll(values, at -> decode(schema.get(at), Structs.element(rows, VALUE, row * values.length + at)));
        return Collections.unmodifiableList(Arrays.asList(values));
    }

    private static Object decode(Column<?> column, MemorySegment value) {
        if (value.get(JAVA_INT, TYPE) == 0) {
            return null;
        }
        long integer = value.get(JAVA_LONG, INTEGER);
        return switch (column.type()) {
            case INT, UINT -> integer;
            case FLOAT -> value.get(JAVA_DOUBLE, REAL);
            case DECIMAL -> BigDecimal.valueOf(integer, column.scale());
            case DATE -> LocalDate.ofEpochDay(integer);
            case TIMESTAMP -> time(column, integer);
            case BOOL -> integer != 0;
            case TEXT -> new String(Library.bytes(value.get(ADDRESS, TEXT), value.get(JAVA_LONG, LENGTH)), UTF_8);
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

    static MemorySegment text(Arena arena, String text) {
        return arena.allocateFrom(JAVA_BYTE, utf8(text));
    }

    /** Text with a closing NUL. */
    static MemorySegment name(Arena arena, String name) {
        if (name.indexOf(0) >= 0) {
            throw Status.INVALID_ARGUMENT.because("a name has a NUL character");
        }
        return terminated(arena, utf8(name));
    }

    /** A path's string can lose bytes that the locale does not know. Its URI escapes each of them. */
    static MemorySegment path(Arena arena, Path path) {
        if (path.getFileSystem() != FileSystems.getDefault()) {
            throw new UnsupportedOperationException(path + " is not in the operating system's file system");
        }
        String escaped = path.toUri().getRawPath().replace("+", "%2B");
        return terminated(arena, URLDecoder.decode(escaped, ISO_8859_1).getBytes(ISO_8859_1));
    }

    private static MemorySegment terminated(Arena arena, byte[] bytes) {
        return arena.allocateFrom(JAVA_BYTE, Arrays.copyOf(bytes, bytes.length + 1));
    }

    static MemorySegment fields(Arena arena, List<Column<?>> columns) {
        MemorySegment fields = arena.allocate(FIELD, columns.size());
        for (int at = 0; at < columns.size(); at++) {
            MemorySegment field = Structs.element(fields, FIELD, at);
            MemorySegment name = text(arena, columns.get(at).name());
            field.set(ADDRESS, offset(FIELD, "name"), name);
            field.set(JAVA_LONG, offset(FIELD, "name_length"), name.byteSize());
            field.set(JAVA_INT, offset(FIELD, "type"), columns.get(at).type().code);
            field.set(JAVA_INT, offset(FIELD, "scale"), columns.get(at).scale());
        }
        return fields;
    }
}
