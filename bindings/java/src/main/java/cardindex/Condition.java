package cardindex;

import cardindex.Term.Comparison;
import cardindex.Term.OnColumn;
import cardindex.Term.Range;
import cardindex.Term.Union;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/**
 * A part of a query, for {@link Model#prepare(Condition...)}: a test of one {@link Column}, a WHERE clause, or a
 * group of conditions. As in SQL, a NULL passes no comparison.
 *
 * <p>{@link #allOf}, {@link #anyOf} and {@link #not} take any conditions, and nest up to 160 deep. Beyond that,
 * {@code prepare} gives {@link Status#INVALID_ARGUMENT}.
 */
public final class Condition {
    final Term term;

    Condition(Term term) {
        this.term = term;
    }

    /**
     * {@return the conditions of a WHERE clause} A parameter never becomes part of the text.
     *
     * @param clause such as {@code zone = ? AND km BETWEEN 20 AND 25}
     * @param parameters a value for each {@code ?} in turn, or for {@code $1} to the greatest such number. They have
     *     the types that {@link Index#lookup} takes, but a Long is signed: give a greater number as a BigInteger.
     */
    public static Condition sql(String clause, Object... parameters) {
        return new Condition(new Term.Sql(Objects.requireNonNull(clause), Arrays.asList(parameters.clone())));
    }

    // Were these two named `and` and `or`, then `a.or(b)` would compile, and leave out `a`.

    /**
     * {@return the conditions joined by AND}
     *
     * @param conditions with none, every row matches
     */
    public static Condition allOf(Condition... conditions) {
        return new Condition(new Term.Group(Connective.AND, List.of(conditions)));
    }

    /**
     * {@return the conditions joined by OR}
     *
     * @param conditions with none, no row matches
     */
    public static Condition anyOf(Condition... conditions) {
        return new Condition(new Term.Group(Connective.OR, List.of(conditions)));
    }

    /**
     * {@return the condition that another is false} As in SQL, a comparison of NULL is neither true nor false, so a row
     * whose {@code x} is NULL passes neither {@code x.eq(1L)} nor {@code not(x.eq(1L))}.
     *
     * @param condition any condition
     */
    public static Condition not(Condition condition) {
        return new Condition(new Term.Group(Connective.NOT, List.of(condition)));
    }

    /**
     * {@return the condition that a column lies between two bounds, each of which may be open}
     *
     * @param lower a {@link Column#gt} or a {@link Column#ge}
     * @param upper a {@link Column#lt} or a {@link Column#le} on the same column
     */
    public static Condition interval(Condition lower, Condition upper) {
        if (lower.term instanceof Comparison low
                && (low.op() == Op.GT || low.op() == Op.GE)
                && upper.term instanceof Comparison high
                && (high.op() == Op.LT || high.op() == Op.LE)) {
            requireOneColumn(low, high);
            var range = new Range(
                    low.op(), low.values().get(0), high.op(), high.values().get(0));
            return new Condition(new Union(low.column(), false, List.of(range)));
        }
        throw Status.INVALID_ARGUMENT.because("an interval takes gt or ge, then lt or le, not %s and %s", lower, upper);
    }

    /**
     * {@return the condition that a column lies in any of some ranges} An example is {@code x < 3 OR x IS NULL}.
     *
     * @param first a condition on one column, other than {@code ne}, {@code notIn}, {@code notInRanges} and a pattern
     * @param more others of that kind, on the same column
     */
    public static Condition inRanges(Condition first, Condition... more) {
        return union(false, first.onColumn(), more);
    }

    /**
     * {@return the condition that a column is not NULL, and lies in none of some ranges}
     *
     * @param first as for {@link #inRanges}
     * @param more others of that kind, on the same column
     */
    public static Condition notInRanges(Condition first, Condition... more) {
        return union(true, first.onColumn(), more);
    }

    private static Condition union(boolean negated, OnColumn first, Condition[] more) {
        var ranges = new ArrayList<>(first.asRanges());
        for (Condition condition : more) {
            OnColumn next = condition.onColumn();
            requireOneColumn(first, next);
            ranges.addAll(next.asRanges());
        }
        return new Condition(new Union(first.column(), negated, ranges));
    }

    private OnColumn onColumn() {
        if (term instanceof OnColumn onColumn) {
            return onColumn;
        }
        throw Term.notARange(term);
    }

    private static void requireOneColumn(OnColumn one, OnColumn other) {
        if (!one.column().equals(other.column())) {
            throw Status.INVALID_ARGUMENT.because(
                    "ranges must be on one column, not \"%s\" and \"%s\"", one.column(), other.column());
        }
    }

    @Override
    public String toString() {
        return term.toString();
    }
}
