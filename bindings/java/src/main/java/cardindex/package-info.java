/**
 * A learned multidimensional index and cardinality estimator.
 *
 * <p>A {@link cardindex.Model} estimates how many rows of a table match a {@link cardindex.Query}, and maps rows and
 * queries to Z-order keys. An {@link cardindex.Index} adds the rows, for exact lookups, ranges and counts. A
 * {@link cardindex.Builder} writes either. Threads may share all four.
 *
 * <p>{@link cardindex.Joins} is a model of several tables, which a {@link cardindex.JoinsBuilder} writes. It estimates a
 * SELECT statement, or makes a {@link cardindex.Join} for a planner to ask about. Threads may share these too.
 *
 * <p>A {@link cardindex.Table} takes inserts and deletes, in a {@link cardindex.WriteBatch} that commits as one. A
 * {@link cardindex.Snapshot} is one version of it, and answers what an index does. Threads may share all three.
 *
 * <p>A failure is a {@link cardindex.CardIndexException}, and use after close an {@link IllegalStateException}. An
 * argument may be null only where that stands for NULL in a row, a batch or a parameter.
 *
 * <p>The native library comes from the jar, unless the system property {@code cardindex.library} names another file.
 */
package cardindex;
