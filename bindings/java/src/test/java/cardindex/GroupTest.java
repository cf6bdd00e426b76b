package cardindex;

import static cardindex.Condition.allOf;
import static cardindex.Condition.anyOf;
import static cardindex.Condition.inRanges;
import static cardindex.Condition.not;
import static cardindex.Condition.notInRanges;
import static cardindex.Condition.sql;
import static cardindex.Fixtures.assertFails;
import static cardindex.Fixtures.indexOf;
import static cardindex.Status.INVALID_ARGUMENT;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.Random;
import java.util.function.IntUnaryOperator;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Holds AND, OR, NOT and patterns against SQL's three-valued logic. */
class GroupTest {
    // AND is the least of its members, OR the greatest, and NOT the negative.
    private static final int FALSE = -1;
    private static final int UNKNOWN = 0;
    private static final int TRUE = 1;

    private static final int ROWS = 2000;
    private static final Column<Long> X = Column.ofLong("x");
    private static final Column<Long> Y = Column.ofLong("y");
    private static final Column.Text WORD = Column.ofText("word");
    private static final String[] WORDS = {"", "Oslo", "oslo", "Osaka", "Zürich", "ZÜRICH", "50%", "500", "a_b", "a😀b"
    };
    private static final String[] PATTERNS = {"", "%", "Os%", "%o", "_ür%h", "a_b", "a\\_b", "%\\%", "%s%a%"};
    private static final String[] REGEXES = {"", ".*", "Os.*", ".*o", ".ür.*h", "a.b", "a_b", ".*%", ".*s.*a.*"};

    private final Random random = new Random(1);
    private final List<Long> xs = withNulls(() -> random.nextLong(40));
    private final List<Long> ys = withNulls(() -> random.nextLong(40));
    private final List<String> words = withNulls(() -> WORDS[random.nextInt(WORDS.length)]);
    private final Index index = build();
    private final Clause parsed = index.parse("x < ? OR NOT y <= ?");

    /** A condition, and its truth for each row. */
    private record Meaning(Condition condition, IntUnaryOperator truth) {
        Meaning negated() {
            return new Meaning(not(condition), row -> -truth.applyAsInt(row));
        }
    }

    private <T> List<T> withNulls(Supplier<T> value) {
        return Stream.generate(() -> random.nextInt(6) == 0 ? null : value.get())
                .limit(ROWS)
                .toList();
    }

    private Index build() {
        try (var builder = Fixtures.builder(X, Y, WORD)) {
            builder.append(Batch.of(X, xs), Batch.of(Y, ys), Batch.of(WORD, words));
            return Index.load(builder.indexBytes());
        }
    }

    @AfterEach
    void close() {
        index.close();
    }

    private static <T> IntUnaryOperator truth(List<T> values, int ofNull, Predicate<T> holds) {
        return row -> values.get(row) == null ? ofNull : holds.test(values.get(row)) ? TRUE : FALSE;
    }

    /** A condition of each kind, with random values. */
    private List<Meaning> atoms() {
        long a = random.nextLong(-2, 42);
        long b = random.nextLong(-2, 42);
        int at = random.nextInt(PATTERNS.length);
        var like = truth(words, UNKNOWN, Pattern.compile(REGEXES[at]).asMatchPredicate());
        var ilike = truth(words, UNKNOWN, Pattern.compile("(?iu)" + REGEXES[at]).asMatchPredicate());
        var below = truth(xs, UNKNOWN, x -> x < a);
        var above = truth(ys, UNKNOWN, y -> y > b);
        IntUnaryOperator either = row -> Math.max(below.applyAsInt(row), above.applyAsInt(row));
        IntUnaryOperator both = row -> Math.min(below.applyAsInt(row), ilike.applyAsInt(row));
        IntUnaryOperator inWithNull = row -> Long.valueOf(a).equals(xs.get(row)) ? TRUE : UNKNOWN;
        return List.of(
                new Meaning(X.lt(a), below),
                new Meaning(Y.gt(b), above),
                new Meaning(Y.ne(a), truth(ys, UNKNOWN, y -> y != a)),
                new Meaning(X.between(a, b), truth(xs, UNKNOWN, x -> a <= x && x <= b)),
                new Meaning(Y.in(List.of(a, b)), truth(ys, UNKNOWN, y -> y == a || y == b)),
                new Meaning(X.notIn(List.of(a, b)), truth(xs, UNKNOWN, x -> x != a && x != b)),
                new Meaning(X.isNull(), truth(xs, TRUE, unused -> false)),
                new Meaning(Y.isNotNull(), truth(ys, FALSE, unused -> true)),
                new Meaning(inRanges(Y.lt(a), Y.isNull()), truth(ys, TRUE, y -> y < a)),
                new Meaning(notInRanges(X.lt(a), X.gt(b)), truth(xs, UNKNOWN, x -> a <= x && x <= b)),
                new Meaning(WORD.startsWith("Os"), truth(words, UNKNOWN, word -> word.startsWith("Os"))),
                new Meaning(WORD.like(PATTERNS[at]), like),
                new Meaning(WORD.ilike(PATTERNS[at]), ilike),
                new Meaning(sql("x IN (?, NULL)", a), inWithNull),
                new Meaning(sql("x IN (?, ?)", a, null), inWithNull),
                new Meaning(sql("x < ? OR NOT y <= ?", a, b), either),
                new Meaning(parsed.bind(a, b), either),
                new Meaning(sql("x < ? AND word ILIKE ?", a, PATTERNS[at]), both),
                new Meaning(allOf(), unused -> TRUE),
                new Meaning(anyOf(), unused -> FALSE));
    }

    private Meaning nested(int depth) {
        if (depth == 0 || random.nextInt(5) == 0) {
            List<Meaning> atoms = atoms();
            return atoms.get(random.nextInt(atoms.size()));
        }
        if (random.nextInt(3) == 0) {
            return nested(depth - 1).negated();
        }
        List<Meaning> members = Stream.generate(() -> nested(depth - 1))
                .limit(random.nextInt(1, 4))
                .toList();
        Condition[] conditions = members.stream().map(Meaning::condition).toArray(Condition[]::new);
        boolean isOr = random.nextBoolean();
        return new Meaning(isOr ? anyOf(conditions) : allOf(conditions), row -> {
            IntStream truths = members.stream().mapToInt(member -> member.truth.applyAsInt(row));
            return (isOr ? truths.max() : truths.min()).orElseThrow();
        });
    }

    private void assertAgrees(Meaning meaning) {
        long[] ids = IntStream.range(0, ROWS)
                .filter(row -> meaning.truth.applyAsInt(row) == TRUE)
                .asLongStream()
                .toArray();
        String text = meaning.condition.toString();
        Query query = index.prepare(meaning.condition);
        assertEquals(ids.length, index.count(query), text);
        assertArrayEquals(ids, index.range(query).sorted().toArray(), text);
        for (Method method : Method.values()) {
            Estimate estimate = index.estimate(query, method, 2);
            assertTrue(estimate.lower() <= ids.length && ids.length <= estimate.upper(), text + estimate);
            assertTrue(estimate.lower() <= estimate.rows() && estimate.rows() <= estimate.upper(), text + estimate);
        }
    }

    @Test
    void eachKindOfConditionAndItsNegationMatchAScan() {
        for (int round = 0; round < 5; round++) {
            for (Meaning atom : atoms()) {
                assertAgrees(atom);
                assertAgrees(atom.negated());
            }
        }
    }

    @Test
    void nestedConditionsMatchAScan() {
        for (int round = 0; round < 300; round++) {
            assertAgrees(nested(4));
        }
    }

    private static Condition within(int depth) {
        return Stream.iterate(X.eq(2L), Condition::not).skip(depth).findFirst().orElseThrow();
    }

    @Test
    void groupsNestUpToTheLimit() {
        try (var small = indexOf(X, List.of(1L, 2L, 3L))) {
            assertEquals(2, small.count(small.prepare(within(159))));
            assertEquals(1, small.count(small.prepare(within(160))));
            assertFails(INVALID_ARGUMENT, "limit of 160", () -> small.prepare(within(161)));
            assertFails(INVALID_ARGUMENT, "limit of 160", () -> small.prepare(within(100_000)));
            assertFails(INVALID_ARGUMENT, "NOT(NOT(...))", () -> inRanges(within(100_000)));
        }
    }

    @Test
    void badGroupsAndPatternsNameTheirFault() {
        Condition absent = not(Column.ofLong("z").eq(1L));
        assertFails(Status.NO_SUCH_COLUMN, "\"z\"", () -> index.prepare(anyOf(X.eq(1L), absent)));
        assertFails(
                Status.TYPE_MISMATCH,
                "\"x\"",
                () -> index.prepare(Column.ofText("x").like("%")));
        assertFails(INVALID_ARGUMENT, "word ILIKE a%", () -> inRanges(WORD.ilike("a%")));
    }
}
