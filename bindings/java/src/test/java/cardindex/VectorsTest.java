package cardindex;

import static cardindex.Fixtures.INDEX;
import static cardindex.Fixtures.MODEL;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.math.BigDecimal;
import java.nio.file.Files;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Holds the binding against the vectors whose format bindings/vectors/README.md gives. */
class VectorsTest {
    private static final List<List<String>> RECORDS = new ArrayList<>();
    private static final List<Speller<?>> COLUMNS = new ArrayList<>();
    private static final Map<Long, List<Object>> ROWS = new HashMap<>();

    /** Reads one column's words. */
    private record Speller<T>(Column<T> column, Function<String, T> parse) {
        static Speller<?> of(String name, String type, int scale) {
            return switch (type) {
                case "int" -> new Speller<>(Column.ofLong(name), Long::parseLong);
                case "uint" -> new Speller<>(Column.ofUnsignedLong(name), Long::parseUnsignedLong);
                case "float" -> new Speller<>(Column.ofDouble(name), VectorsTest::real);
                case "decimal" ->
                    new Speller<>(Column.ofDecimal(name, scale), word -> new BigDecimal(word).movePointLeft(scale));
                case "date" ->
                    new Speller<>(Column.ofDate(name), word -> LocalDate.EPOCH.plusDays(Long.parseLong(word)));
                case "timestamp" -> new Speller<>(Column.ofTimestamp(name, scale), VectorsTest::micros);
                case "bool" -> new Speller<>(Column.ofBoolean(name), "1"::equals);
                default ->
                    new Speller<>(
                            Column.ofText(name),
                            word -> new String(HexFormat.of().parseHex(word.substring(1)), UTF_8));
            };
        }

        T value(String word) {
            return word.equals("null") ? null : parse.apply(word);
        }

        Batch batch(Stream<String> words) {
            return Batch.of(column, words.map(this::value).toList());
        }

        Condition condition(String op, List<String> words) {
            List<T> values = words.stream().map(parse).toList();
            return switch (op) {
                case "eq" -> column.eq(values.get(0));
                case "ne" -> column.ne(values.get(0));
                case "lt" -> column.lt(values.get(0));
                case "le" -> column.le(values.get(0));
                case "gt" -> column.gt(values.get(0));
                case "ge" -> column.ge(values.get(0));
                case "between" -> column.between(values.get(0), values.get(values.size() - 1));
                case "in" -> column.in(values);
                case "not_in" -> column.notIn(values);
                case "is_null" -> column.isNull();
                case "is_not_null" -> column.isNotNull();
                default -> ((Column.Text) column).startsWith((String) values.get(0));
            };
        }
    }

    private static double real(String word) {
        return Double.longBitsToDouble(Long.parseLong(word));
    }

    private static LocalDateTime micros(String word) {
        return LocalDate.EPOCH.atStartOfDay().plus(Long.parseLong(word), ChronoUnit.MICROS);
    }

    private static List<String> from(int first, List<String> words) {
        return words.subList(first, words.size());
    }

    private static List<List<String>> all(String kind) {
        return RECORDS.stream().filter(words -> words.get(0).equals(kind)).toList();
    }

    private static Object[] values(List<String> words) {
        return IntStream.range(0, COLUMNS.size())
                .mapToObj(at -> COLUMNS.get(at).value(words.get(at)))
                .toArray();
    }

    private static List<String> spelled(LongStream ids) {
        return ids.boxed()
                .sorted(Long::compareUnsigned)
                .map(Long::toUnsignedString)
                .toList();
    }

    private static List<Column<?>> schema() {
        return COLUMNS.stream().<Column<?>>map(Speller::column).toList();
    }

    @BeforeAll
    static void read() throws IOException {
        Files.readAllLines(Fixtures.VECTORS).forEach(line -> RECORDS.add(List.of(line.split(" "))));
        all("field")
                .forEach(words -> COLUMNS.add(Speller.of(words.get(1), words.get(2), Integer.parseInt(words.get(3)))));
        all("row")
                .forEach(
                        words -> ROWS.put(Long.parseUnsignedLong(words.get(1)), Arrays.asList(values(from(2, words)))));
    }

    @Test
    void mappedFilesGiveTheAnswers() throws IOException {
        try (var index = Index.open(INDEX);
                var model = Model.open(MODEL)) {
            check(index, model);
        }
    }

    @Test
    void loadedBytesGiveTheAnswers() throws IOException {
        byte[] bytes = Files.readAllBytes(INDEX);
        try (var index = Index.load(bytes);
                var model = Model.load(Files.readAllBytes(MODEL))) {
            Arrays.fill(bytes, (byte) 0);
            assertArrayEquals(Files.readAllBytes(MODEL), model.modelBytes());
            check(index, model);
        }
    }

    private static void check(Index index, Model model) {
        assertEquals(schema(), index.schema());
        assertEquals(ROWS.size(), model.rowCount());
        index.verify();
        var conditions = new ArrayList<Condition>();
        var seen = new HashSet<String>();
        Query query = null;
        for (int at = 0; at < RECORDS.size(); at++) {
            String place = "vectors.txt:" + (at + 1);
            String kind = RECORDS.get(at).get(0);
            List<String> words = from(1, RECORDS.get(at));
            seen.add(kind);
            switch (kind) {
                case "query" -> conditions.clear();
                case "where" ->
                    conditions.add(COLUMNS.get(Integer.parseInt(words.get(0))).condition(words.get(1), from(2, words)));
                case "matches" -> {
                    query = model.prepare(conditions.toArray(Condition[]::new));
                    assertEquals(words.size(), index.count(query), place);
                    assertEquals(words, spelled(index.range(query)), place);
                    var rows = index.range(query).mapToObj(id -> new Row(id, ROWS.get(id)));
                    assertEquals(rows.toList(), index.rows(query).toList(), place);
                }
                case "estimate" -> checkEstimate(words.get(0).equals("index") ? index : model, query, words, place);
                case "cover" -> {
                    var ranges = model.keyRanges(query, Integer.parseInt(words.get(0))).stream();
                    var keys = ranges.flatMap(range -> Stream.of(range.first(), range.last()));
                    assertEquals(from(1, words), keys.map(Key::toString).toList(), place);
                }
                case "lookup" -> {
                    Object[] row = values(from(1, words));
                    assertEquals(words.get(0), model.key(row).toString(), place);
                    assertEquals(from(1 + row.length, words), spelled(LongStream.of(index.lookup(row))), place);
                }
                default -> {}
            }
        }
        assertEquals(9, seen.size());
    }

    private static void checkEstimate(Model file, Query query, List<String> words, String place) {
        Method method = Method.valueOf(words.get(1).toUpperCase(Locale.ROOT));
        int budget = Integer.parseInt(words.get(2));
        long[] numbers = from(4, words).stream().mapToLong(Long::parseLong).toArray();
        var expected = new Estimate(real(words.get(3)), numbers[0], numbers[1], numbers[2]);
        assertEquals(expected, file.estimate(query, method, budget), place);
        if (method == Method.AUTO && budget == 0) {
            assertEquals(expected, file.estimate(query), place);
        }
    }

    @Test
    void rangesComeInKeyOrder() throws IOException {
        try (var index = Index.open(INDEX)) {
            List<Key> keys = index.rows(index.prepare())
                    .map(row -> index.key(row.values().toArray()))
                    .toList();
            assertEquals(keys.stream().sorted().toList(), keys);
            assertTrue(keys.get(0).compareTo(keys.get(keys.size() - 1)) < 0);
        }
    }

    private static byte[] build(Function<Builder, byte[]> write) {
        long[] given = from(1, all("options").get(0)).stream()
                .mapToLong(Long::parseLong)
                .toArray();
        var options = new BuildOptions()
                .device(Device.CPU)
                .seed(given[0])
                .modelBytes(given[1])
                .examples(given[2]);
        try (var builder = new Builder(options, schema())) {
            List<List<String>> rows = all("row");
            for (var part : List.of(rows.subList(0, 1234), rows.subList(0, 0), rows.subList(1234, rows.size()))) {
                long[] ids = part.stream()
                        .mapToLong(words -> Long.parseUnsignedLong(words.get(1)))
                        .toArray();
                var batches = IntStream.range(0, COLUMNS.size())
                        .mapToObj(at -> COLUMNS.get(at).batch(part.stream().map(words -> words.get(2 + at))));
                builder.append(ids, batches.toArray(Batch[]::new));
            }
            return write.apply(builder);
        }
    }

    @Test
    void buildsGiveTheBytesThatRustGives() throws IOException {
        assertArrayEquals(Files.readAllBytes(INDEX), build(Builder::indexBytes));
        assertArrayEquals(Files.readAllBytes(MODEL), build(Builder::modelBytes));
    }
}
