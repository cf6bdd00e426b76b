package cardindex;

import java.util.List;

/**
 * Some columns of a {@link JoinTable}, which can be joined with any key of the same domain.
 *
 * @param columns the keys of a domain pair them off in order
 * @param domain the domain's number
 * @param distinct the key's distinct values in this table
 * @param greatestDegree the most rows that one value has here, rounded up where that is above 2<sup>24</sup>
 */
public record JoinKey(List<Column<?>> columns, int domain, long distinct, long greatestDegree) {}
