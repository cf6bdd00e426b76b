package cardindex;

import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.Collection;
import java.util.List;
import java.util.Objects;

/**
 * A column's name and type. It makes the conditions of queries, and belongs to no one table.
 *
 * @param <T> the Java type of its values
 */
public sealed class Column<T> {
    private final String name;
    private final Type type;
    private final int scale;

    Column(String name, Type type, int scale) {
        this.name = Objects.requireNonNull(name);
        this.type = type;
        this.scale = scale;
    }

    static Column<?> of(String name, Type type, int scale) {
        return type == Type.TEXT ? ofText(name) : new Column<>(name, type, scale);
    }

    /**
     * Names a column of {@link Type#INT}.
     *
     * @param name its name
     * @return the column
     */
    public static Column<Long> ofLong(String name) {
        return new Column<>(name, Type.INT, 0);
    }

    /**
     * Names a column of {@link Type#UINT}.
     *
     * @param name its name
     * @return the column
     */
    public static Column<Long> ofUnsignedLong(String name) {
        return new Column<>(name, Type.UINT, 0);
    }

    /**
     * Names a column of {@link Type#FLOAT}.
     *
     * @param name its name
     * @return the column
     */
    public static Column<Double> ofDouble(String name) {
        return new Column<>(name, Type.FLOAT, 0);
    }

    /**
     * Names a column of {@link Type#DECIMAL}.
     *
     * @param name its name
     * @param scale the digits after the point, from 0 to 18
     * @return the column
     */
    public static Column<BigDecimal> ofDecimal(String name, int scale) {
        return new Column<>(name, Type.DECIMAL, scale);
    }

    /**
     * Names a column of {@link Type#DATE}.
     *
     * @param name its name
     * @return the column
     */
    public static Column<LocalDate> ofDate(String name) {
        return new Column<>(name, Type.DATE, 0);
    }

    /**
     * Names a column of {@link Type#TIMESTAMP}.
     *
     * @param name its name
     * @param scale the digits after the point of its seconds: 0, 3, 6 or 9
     * @return the column
     */
    public static Column<LocalDateTime> ofTimestamp(String name, int scale) {
        return new Column<>(name, Type.TIMESTAMP, scale);
    }

    /**
     * Names a column of {@link Type#BOOL}.
     *
     * @param name its name
     * @return the column
     */
    public static Column<Boolean> ofBoolean(String name) {
        return new Column<>(name, Type.BOOL, 0);
    }

    /**
     * Names a column of {@link Type#TEXT}.
     *
     * @param name its name
     * @return the column
     */
    public static Text ofText(String name) {
        return new Text(name);
    }

    /** {@return the name} */
    public String name() {
        return name;
    }

    /** {@return the type} */
    public Type type() {
        return type;
    }

    /** {@return the digits after the point of a decimal or a timestamp, else 0} */
    public int scale() {
        return scale;
    }

    /**
     * {@return the condition {@code column = value}}
     *
     * @param value the value
     */
    public Condition eq(T value) {
        return where(Op.EQ, List.of(value));
    }

    /**
     * {@return the condition {@code column <> value}}
     *
     * @param value the value
     */
    public Condition ne(T value) {
        return where(Op.NE, List.of(value));
    }

    /**
     * {@return the condition {@code column < value}}
     *
     * @param value the value
     */
    public Condition lt(T value) {
        return where(Op.LT, List.of(value));
    }

    /**
     * {@return the condition {@code column <= value}}
     *
     * @param value the value
     */
    public Condition le(T value) {
        return where(Op.LE, List.of(value));
    }

    /**
     * {@return the condition {@code column > value}}
     *
     * @param value the value
     */
    public Condition gt(T value) {
        return where(Op.GT, List.of(value));
    }

    /**
     * {@return the condition {@code column >= value}}
     *
     * @param value the value
     */
    public Condition ge(T value) {
        return where(Op.GE, List.of(value));
    }

    /**
     * {@return the condition {@code low <= column <= high}}
     *
     * @param low the least value
     * @param high the greatest value
     */
    public Condition between(T low, T high) {
        return where(Op.BETWEEN, List.of(low, high));
    }

    /**
     * {@return the condition {@code column IN (values)}}
     *
     * @param values any number of values
     */
    public Condition in(Collection<? extends T> values) {
        return where(Op.IN, List.copyOf(values));
    }

    /**
     * {@return the condition {@code column NOT IN (values)}}
     *
     * @param values any number of values
     */
    public Condition notIn(Collection<? extends T> values) {
        return where(Op.NOT_IN, List.copyOf(values));
    }

    /**
     * {@return the condition {@code column IS NULL}}
     */
    public Condition isNull() {
        return where(Op.IS_NULL, List.of());
    }

    /**
     * {@return the condition {@code column IS NOT NULL}}
     */
    public Condition isNotNull() {
        return where(Op.IS_NOT_NULL, List.of());
    }

    final Condition where(Op op, List<?> values) {
        return new Condition(new Term.Comparison(this, op, values));
    }

    /**
     * {@return a point's place in the column, for a {@link Target}}
     *
     * @param value a number's value, a date's days since 1970, or a timestamp's seconds
     */
    public Coordinate at(double value) {
        return new Coordinate(this, value);
    }

    @Override
    public boolean equals(Object other) {
        return other instanceof Column<?> column
                && name.equals(column.name)
                && type == column.type
                && scale == column.scale;
    }

    @Override
    public int hashCode() {
        return Objects.hash(name, type, scale);
    }

    @Override
    public String toString() {
        return name + " " + type + (type == Type.DECIMAL || type == Type.TIMESTAMP ? "(" + scale + ")" : "");
    }

    /** A column of text. */
    public static final class Text extends Column<String> {
        private Text(String name) {
            super(name, Type.TEXT, 0);
        }

        /**
         * {@return the condition {@code column LIKE 'prefix%'}}
         *
         * @param prefix text in which no character is special
         */
        public Condition startsWith(String prefix) {
            return where(Op.PREFIX, List.of(prefix));
        }

        /**
         * {@return the condition {@code column LIKE pattern}}
         *
         * @param pattern {@code %} is any text, {@code _} is any one code point, and a backslash makes the next plain
         */
        public Condition like(String pattern) {
            return new Condition(new Term.Like(this, Objects.requireNonNull(pattern), Case.SENSITIVE));
        }

        /**
         * {@return the condition {@code column ILIKE pattern}, which compares both in lower case}
         *
         * @param pattern as for {@link #like}
         */
        public Condition ilike(String pattern) {
            return new Condition(new Term.Like(this, Objects.requireNonNull(pattern), Case.LOWER));
        }
    }
}
