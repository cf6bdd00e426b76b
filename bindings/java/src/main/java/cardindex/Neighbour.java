package cardindex;

import java.util.List;

/**
 * A row that is near a {@link Target}.
 *
 * @param id its id
 * @param distance its distance from the target
 * @param values as in a {@link Row}, or none where they were not asked for
 */
public record Neighbour(long id, double distance, List<Object> values) {}
