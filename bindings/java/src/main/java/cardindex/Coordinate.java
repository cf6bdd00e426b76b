package cardindex;

/**
 * A point's place in one column, from {@link Column#at}.
 *
 * @param column the column
 * @param value a number's value, a date's days since 1970, or a timestamp's seconds
 */
public record Coordinate(Column<?> column, double value) {}
