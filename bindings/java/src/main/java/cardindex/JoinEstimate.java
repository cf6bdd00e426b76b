package cardindex;

/**
 * The estimated rows of a join, between bounds that always hold. A join can have more rows than a long counts.
 *
 * @param rows the estimate
 * @param lower at least this many rows match; it is 0 wherever a key is joined
 * @param upper at most this many rows match
 */
public record JoinEstimate(double rows, double lower, double upper) {}
