package cardindex;

import static cardindex.Condition.inRanges;
import static cardindex.Condition.interval;
import static cardindex.Condition.notInRanges;
import static cardindex.Condition.sql;
import static cardindex.Fixtures.assertFails;
import static cardindex.Fixtures.indexOf;
import static cardindex.Status.INVALID_ARGUMENT;
import static java.math.BigInteger.TWO;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** Holds unions of ranges and WHERE clauses against a scan. */
class ConditionTest {
    private static final Column<Long> X = Column.ofLong("x");
    private static final Column.Text CITY = Column.ofText("city");
    private static final List<Long> XS = LongStream.range(0, 500)
            .mapToObj(at -> at % 11 == 0 ? null : at * 7 % 40)
            .toList();

    /** A condition, and what it means for a value that may be null. */
    private record Meaning(Condition condition, Predicate<Long> holds) {
        static Meaning ofValues(Condition condition, Predicate<Long> holds) {
            return new Meaning(condition, x -> x != null && holds.test(x));
        }

        static Meaning random(Random random) {
            long a = random.nextLong(-2, 42);
            long b = random.nextLong(-2, 42);
            return switch (random.nextInt(12)) {
                case 0 -> ofValues(X.eq(a), x -> x == a);
                case 1 -> ofValues(X.lt(a), x -> x < a);
                case 2 -> ofValues(X.le(a), x -> x <= a);
                case 3 -> ofValues(X.gt(a), x -> x > a);
                case 4 -> ofValues(X.ge(a), x -> x >= a);
                case 5 -> ofValues(X.between(a, b), x -> a <= x && x <= b);
                case 6 -> ofValues(X.in(List.of(a, b)), x -> x == a || x == b);
                case 7 -> ofValues(interval(X.gt(a), X.le(b)), x -> a < x && x <= b);
                case 8 -> ofValues(interval(X.ge(a), X.lt(b)), x -> a <= x && x < b);
                case 9 -> ofValues(X.in(List.of()), unused -> false);
                case 10 -> new Meaning(X.isNull(), Objects::isNull);
                default -> new Meaning(X.isNotNull(), Objects::nonNull);
            };
        }
    }

    private static <T> void assertMatches(Index index, List<T> values, Predicate<T> holds, Condition... conditions) {
        assertEquals(
                IntStream.range(0, values.size())
                        .filter(at -> holds.test(values.get(at)))
                        .asLongStream()
                        .boxed()
                        .toList(),
                index.range(index.prepare(conditions)).sorted().boxed().toList(),
                Arrays.toString(conditions));
    }

    @Test
    void unionsAndTheirNegationsMatchAScan() {
        var random = new Random(1);
        try (var index = indexOf(X, XS)) {
            for (int round = 0; round < 1000; round++) {
                Meaning a = Meaning.random(random);
                Meaning b = Meaning.random(random);
                Meaning c = Meaning.random(random);
                Predicate<Long> either = a.holds.or(b.holds);
                Condition union = inRanges(a.condition, b.condition);
                assertMatches(index, XS, a.holds, a.condition);
                assertMatches(index, XS, either.and(c.holds), union, c.condition);
                assertMatches(index, XS, either.or(c.holds), inRanges(c.condition, union));
                assertMatches(index, XS, either.negate().and(Objects::nonNull), notInRanges(a.condition, b.condition));
            }
        }
    }

    @Test
    void whatIsNoRangeIsRefused() {
        for (Condition other : List.of(X.ne(1L), X.notIn(List.of()), notInRanges(X.eq(1L)), sql("x = 1"))) {
            assertFails(INVALID_ARGUMENT, other.toString(), () -> inRanges(X.eq(0L), other));
        }
        assertFails(INVALID_ARGUMENT, "one column", () -> inRanges(X.eq(0L), CITY.isNull()));
        assertFails(INVALID_ARGUMENT, "one column", () -> interval(X.gt(0L), CITY.lt("a")));
        assertFails(INVALID_ARGUMENT, "gt or ge", () -> interval(X.lt(0L), X.gt(1L)));
    }

    @Test
    void clausesMatchAScan() {
        try (var index = indexOf(X, XS)) {
            Clause clause = index.parse("x >= $2 AND x < $1 AND x <> $2");
            assertEquals(2, clause.parameterCount());
            for (long low : new long[] {-1, 3, 20, 39}) {
                Predicate<Long> holds = x -> x != null && low < x && x < 30;
                assertMatches(index, XS, holds, clause.bind(30, low));
                assertMatches(index, XS, holds, sql("X > ? AND x < 29.5", low));
                assertMatches(index, XS, holds, X.lt(30L), sql("x > " + low));
            }
            assertMatches(index, XS, unused -> false, clause.bind(30, null));
            assertEquals(XS.size(), index.count(index.prepare("")));
        }
    }

    @Test
    void aParameterIsAValueAndNeverText() {
        List<String> cities = Arrays.asList("Oslo", "Osaka", "Zürich", "' OR ''='", null);
        try (var index = indexOf(CITY, cities)) {
            for (String city : cities.subList(0, 4)) {
                assertMatches(index, cities, city::equals, sql("city = ?", city));
            }
            Predicate<String> startsWithOs = city -> city != null && city.startsWith("Os");
            assertMatches(index, cities, startsWithOs, sql("city LIKE ?", "Os%"));
            assertMatches(
                    index, cities, startsWithOs.or(Objects::isNull), inRanges(CITY.startsWith("Os"), CITY.isNull()));
        }
    }

    @Test
    void parametersKeepTheirTypes() {
        var unsigned = Column.ofUnsignedLong("u");
        List<Long> bits = List.of(1L, -1L);
        try (var index = indexOf(unsigned, bits)) {
            assertMatches(index, bits, unused -> true, sql("u > ?", -1L));
            assertMatches(index, bits, u -> u == -1, sql("u >= ?", TWO.pow(63)));
            assertMatches(index, bits, u -> u == -1, inRanges(unsigned.eq(-1L)));
            assertMatches(index, bits, unused -> true, sql("u > ?", TWO.pow(63).negate()));
            assertMatches(index, bits, u -> u == 1, sql("u < ?", new BigDecimal("1.5")));
            assertFails(INVALID_ARGUMENT, "64 bits", () -> index.prepare("u = ?", TWO.pow(64)));
        }
        List<LocalDate> days =
                LocalDate.EPOCH.datesUntil(LocalDate.EPOCH.plusDays(3)).toList();
        try (var index = indexOf(Column.ofDate("day"), days)) {
            assertMatches(index, days, day -> day.isAfter(days.get(1)), sql("day > ?", days.get(1)));
        }
    }

    @Test
    void aFaultyClauseNamesItsFault() {
        try (var index = indexOf(X, XS)) {
            assertFails(Status.NO_SUCH_COLUMN, "nope", () -> index.parse("nope = 1"));
            assertFails(INVALID_ARGUMENT, "not valid SQL", () -> index.prepare("x = 1 OR"));
            assertFails(
                    INVALID_ARGUMENT,
                    "parameter",
                    () -> index.prepare(index.parse("x = ?").bind()));
            assertFails(Status.TYPE_MISMATCH, "`x`", () -> index.prepare("x = ?", "text"));
            assertFails(Status.TYPE_MISMATCH, "ArrayList", () -> index.prepare("x = ?", new ArrayList<>()));
        }
    }
}
