package cardindex;

import java.util.List;

/**
 * A row of an index or a snapshot.
 *
 * @param id its id
 * @param values a value for each column, in the Java type that {@link Type} gives, with null for NULL
 */
public record Row(long id, List<Object> values) {}
