package cardindex;

import static cardindex.Fixtures.assertFails;
import static cardindex.Status.INVALID_ARGUMENT;
import static cardindex.Status.NO_SUCH_COLUMN;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Joins of a chain of tables, in which a row's parent is the id of a row in the table before. */
class JoinsTest {
    private static final Column<Long> ID = Column.ofLong("id");
    private static final Column<Long> PARENT = Column.ofLong("parent");
    private static final Column<Long> AMOUNT = Column.ofLong("amount");
    private static final List<String> NAMES = List.of("customers", "orders", "items");
    private static final long[] ROWS = {30, 90, 200};
    private static final String STATEMENT = """
            SELECT * FROM customers c JOIN orders o ON c.id = o.parent, items i
            WHERE o.id = i.parent AND c.amount < ? AND o.amount < ? AND i.amount < ?""";

    @TempDir
    private Path folder;

    /** Parents are skewed, and some are NULL or match nothing. */
    private static Long parent(int table, long id) {
        return id % 11 == 10 ? null : id * id / (80 + 160 * table);
    }

    /** Amounts follow the parents, so independence would be wrong. */
    private static long amount(int table, long id) {
        return id * 90 / ROWS[table] + id % 7;
    }

    /** Counts by nested loops from a table on, given the row taken from the table before, or null. */
    private static long count(int subset, long[] limits, int table, Long above) {
        if (table == ROWS.length) {
            return 1;
        }
        if ((subset >> table & 1) == 0) {
            return count(subset, limits, table + 1, null);
        }
        return LongStream.range(0, ROWS[table])
                .filter(id -> amount(table, id) < limits[table] && (above == null || above.equals(parent(table, id))))
                .map(id -> count(subset, limits, table + 1, id))
                .sum();
    }

    /** It allows little error, since tables this small are kept whole. */
    private static void assertAgrees(JoinEstimate estimate, int subset, long... limits) {
        long truth = count(subset, limits, 0, null);
        assertTrue(estimate.lower() <= truth && truth <= estimate.upper(), estimate + " for " + truth);
        assertEquals(truth, estimate.rows(), truth / 20.0 + 1);
    }

    private static JoinsBuilder shopBuilder(BuildOptions options) {
        var builder = new JoinsBuilder(options.device(Device.CPU));
        IntStream.range(0, ROWS.length).forEach(table -> {
            List<Long> ids = LongStream.range(0, ROWS[table]).boxed().toList();
            try (var rows = Fixtures.builder(ID, PARENT, AMOUNT)) {
                rows.append(
                        Batch.of(ID, ids),
                        Batch.of(
                                PARENT,
                                ids.stream().map(id -> parent(table, id)).toList()),
                        Batch.of(
                                AMOUNT,
                                ids.stream().map(id -> amount(table, id)).toList()));
                builder.addTable(NAMES.get(table), rows);
            }
        });
        builder.addKey("customers.id = orders.parent");
        builder.addKey("orders.id = items.parent");
        return builder;
    }

    private static Joins shop() {
        try (var builder = shopBuilder(new BuildOptions())) {
            return Joins.load(builder.joinsBytes());
        }
    }

    @Test
    void everySubsetAgreesWithNestedLoops() {
        try (var joins = shop()) {
            for (long limit = 0; limit < 100; limit += 11) {
                var query = new JoinQuery();
                int customers = query.add("customers", AMOUNT.lt(limit));
                int orders = query.add("orders");
                int items = query.add("items", Condition.sql("amount < ?", 30 + limit), ID.ge(0L));
                query.equate(customers, "id", orders, "parent").equate(items, "parent", orders, "id");
                try (var join = joins.prepare(query)) {
                    assertEquals(3, join.relationCount());
                    for (int subset = 1; subset < 8; subset++) {
                        assertAgrees(join.estimate(subset), subset, limit, 100, 30 + limit);
                    }
                }
                assertAgrees(joins.estimate(STATEMENT, limit, 70, 55), 7, limit, 70, 55);
            }
        }
    }

    @Test
    void tablesAndKeysAreDescribed() {
        try (var joins = shop()) {
            List<JoinTable> tables = joins.tables();
            assertEquals(NAMES, tables.stream().map(JoinTable::name).toList());
            JoinTable orders = tables.get(1);
            assertEquals(List.of(ID, PARENT, AMOUNT), orders.model().schema());
            assertEquals(List.of(90L, 90L), List.of(orders.model().rowCount(), orders.sampleRows()));
            assertTrue(orders.byteCount() > orders.model().modelBytes().length);
            int domain = orders.keys().get(0).domain();
            assertEquals(
                    List.of(new JoinKey(List.of(ID), domain, 30, 1)),
                    tables.get(0).keys());
        }
    }

    private static JoinQuery query(String table, String column, int other, Condition... filter) {
        var query = new JoinQuery();
        return query.equate(query.add(table, filter), column, other, "id");
    }

    @Test
    void faultyJoinsNameTheirFault() {
        try (var joins = shop()) {
            assertFails(INVALID_ARGUMENT, "shelves", () -> joins.prepare(query("shelves", "id", 0)));
            assertFails(NO_SUCH_COLUMN, "size", () -> joins.prepare(query("items", "size", 0)));
            assertFails(NO_SUCH_COLUMN, "x", () -> joins.prepare(query("items", "id", 0, Condition.sql("x = 1"))));
            assertFails(INVALID_ARGUMENT, "relation 1", () -> joins.prepare(query("items", "id", 1)));
            assertFails(INVALID_ARGUMENT, "relation -1", () -> joins.prepare(query("items", "id", -1)));
            assertFails(INVALID_ARGUMENT, "parameter", () -> joins.estimate(STATEMENT, 1));
            assertFails(
                    INVALID_ARGUMENT,
                    "items.amount",
                    () -> joins.estimate("SELECT * FROM orders o, items i WHERE o.amount = i.amount"));
            assertFails(
                    INVALID_ARGUMENT,
                    "",
                    () -> Joins.load(joins.tables().get(0).model().modelBytes()));
        }
        assertThrows(NoSuchFileException.class, () -> Joins.open(folder.resolve("absent")));
    }

    @Test
    void aJoinIsSharedAndKeepsTheFileUntilItIsClosed() throws Exception {
        Path path = folder.resolve("shop.cardjoins");
        try (var builder = shopBuilder(new BuildOptions())) {
            builder.writeJoins(path);
        }
        var joins = Joins.open(path);
        var query = new JoinQuery();
        query.add("items", AMOUNT.lt(5L));
        joins.prepare(query).close();
        Join join = joins.prepare(STATEMENT, 40, 70, 55);
        joins.close();
        IntStream.range(0, 70)
                .parallel()
                .map(turn -> 1 + turn % 7)
                .forEach(subset -> assertAgrees(join.estimate(subset), subset, 40, 70, 55));
        assertTrue(Fixtures.isMapped(path));
        join.close();
        join.close();
        assertFalse(Fixtures.isMapped(path));
        assertThrows(IllegalStateException.class, () -> join.estimate(1));
        assertThrows(IllegalStateException.class, () -> joins.prepare(query));
        assertThrows(
                IllegalStateException.class, () -> joins.tables().get(0).model().prepare());
    }

    @Test
    void theBuilderRefusesFaultsAndSpendsItsTables() {
        var builder = shopBuilder(new BuildOptions());
        var rows = Fixtures.builder(ID);
        assertFails(INVALID_ARGUMENT, "two tables", () -> builder.addTable("items", rows));
        assertFails(INVALID_ARGUMENT, "spent", () -> rows.append(Batch.ofLongs(ID, 1)));
        rows.close();
        assertThrows(IllegalStateException.class, () -> builder.addTable("more", rows));
        assertFails(NO_SUCH_COLUMN, "size", () -> builder.addKey("items.id = orders.size"));
        assertFails(Status.WRITE_FAILED, "absent", () -> builder.writeJoins(folder.resolve("absent/out")));
        builder.close();
        assertThrows(IllegalStateException.class, builder::joinsBytes);
    }

    @Test
    void aListenerOrAnInterruptCancelsTheBuild() {
        var stop = new ArithmeticException();
        try (var builder = shopBuilder(new BuildOptions().progress(unused -> {
            throw stop;
        }))) {
            assertSame(stop, assertThrows(ArithmeticException.class, builder::joinsBytes));
        }
        Path path = folder.resolve("out");
        try (var builder = shopBuilder(new BuildOptions())) {
            Thread.currentThread().interrupt();
            assertFails(Status.CANCELLED, "", () -> builder.writeJoins(path));
        } finally {
            assertTrue(Thread.interrupted());
        }
        assertFalse(Files.exists(path));
    }
}
