package cardindex;

import static cardindex.Fixtures.assertFails;
import static cardindex.Status.INVALID_ARGUMENT;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertInstanceOf;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Random;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Holds tables against a map from each id to its row. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class TableTest {
    private static final Column<Long> X = Column.ofLong("x");
    private static final Column.Text WORD = Column.ofText("word");

    private final BuildOptions build =
            new BuildOptions().preset(Preset.UNTRAINED).device(Device.CPU).threads(1);
    private final TableOptions options = new TableOptions()
            .durability(Durability.RELAXED)
            .logRows(200)
            .waitFor(Duration.ZERO)
            .build(build);

    @TempDir
    private Path folder;

    private Table create() throws IOException {
        return Table.create(folder, options, List.of(X, WORD));
    }

    private static List<Object> row(long x, String word) {
        return Arrays.asList(x, word);
    }

    private static long[] below(Map<Long, List<Object>> rows, long limit) {
        return rows.keySet().stream()
                .filter(id -> (Long) rows.get(id).get(0) < limit)
                .mapToLong(id -> id)
                .sorted()
                .toArray();
    }

    /** Closes the snapshot. */
    private static void assertHolds(Map<Long, List<Object>> rows, Snapshot snapshot, long limit) {
        try (snapshot) {
            snapshot.verify();
            assertEquals(rows.size(), snapshot.info().rows());
            Query query = snapshot.prepare(snapshot.parse("x < ?").bind(limit));
            long[] ids = below(rows, limit);
            assertEquals(ids.length, snapshot.count(query));
            assertArrayEquals(ids, snapshot.range(query).sorted().toArray());
            Estimate estimate = snapshot.estimate(query);
            assertTrue(estimate.lower() <= ids.length && ids.length <= estimate.upper(), estimate::toString);
            assertEquals(rows, snapshot.rows(snapshot.prepare()).collect(Collectors.toMap(Row::id, Row::values)));
            Arrays.stream(ids).limit(3).forEach(id -> {
                assertEquals(List.of(new Row(id, rows.get(id))), snapshot.get(id));
                assertTrue(
                        Arrays.stream(snapshot.lookup(rows.get(id).toArray())).anyMatch(found -> found == id));
            });
            assertEquals(List.of(), snapshot.get(-1));
        }
    }

    /** Makes each kind of change in the batch and in the map, and gives the next id. */
    private static long change(Table table, WriteBatch batch, Map<Long, List<Object>> rows, long id, Random random) {
        long[] xs = random.longs(random.nextInt(300), 0, 1000).toArray();
        List<String> words =
                Arrays.stream(xs).mapToObj(unused -> "w" + random.nextInt(9)).toList();
        batch.insert(Batch.ofLongs(X, xs), Batch.of(WORD, words));
        for (int at = 0; at < xs.length; at++) {
            rows.put(id++, row(xs[at], words.get(at)));
        }
        assertEquals(id, batch.insertRow(70, null));
        rows.put(id, row(70, null));
        batch.insertRowWithId(id + 5, 500, "");
        rows.put(id + 5, row(500, ""));
        long replaced = random.nextLong(id + 1);
        batch.replace(new long[] {replaced}, Batch.ofLongs(X, 999), Batch.of(WORD, List.of("new")));
        rows.put(replaced, row(999, "new"));

        long limit = random.nextLong(40);
        int matches = below(rows, limit).length;
        assertEquals(matches, batch.deleteWhere(table.prepare("x < ?", limit)));
        long[] some = below(rows, limit + 10);
        assertEquals(some.length - matches, batch.delete(some));
        Arrays.stream(some).forEach(rows::remove);
        return id + 6;
    }

    @Test
    void randomChangesAgreeWithAMap() throws IOException {
        for (Merges merges : Merges.values()) {
            Path path = folder.resolve(merges.name());
            var random = new Random(merges.ordinal());
            var committed = new TreeMap<Long, List<Object>>();
            long nextId = 0;
            try (var table = Table.create(path, options.merges(merges), List.of(X, WORD))) {
                for (int round = 0; round < 15; round++) {
                    Snapshot before = table.snapshot();
                    var old = committed;
                    try (var batch = table.begin()) {
                        var rows = new TreeMap<>(committed);
                        long id = change(table, batch, rows, nextId, random);
                        assertHolds(rows, batch.snapshot(), 900);
                        if (round % 5 != 3) {
                            batch.commit();
                            committed = rows;
                            nextId = id;
                        }
                    }
                    assertHolds(old, before, 500);
                    assertHolds(committed, Snapshot.open(path), random.nextLong(1000));
                }
                for (Runnable upkeep : List.<Runnable>of(table::sync, table::flush, table::merge, table::compact)) {
                    upkeep.run();
                    assertHolds(committed, table.snapshot(), 1000);
                }
            }
            Snapshot last;
            try (var table = Table.open(path, options)) {
                last = table.snapshot();
            }
            TableInfo info = last.info();
            assertEquals(
                    List.of(1, 0L, 0L, OptionalLong.of(nextId)),
                    List.of(info.parts(), info.logRows(), info.deletedRows(), info.nextId()));
            assertHolds(committed, last, 1000);
        }
    }

    private Builder filled() {
        var builder = new Builder(build, List.of(X, WORD));
        builder.append(new long[] {7, 9}, Batch.ofLongs(X, 1, 2), Batch.of(WORD, List.of("a", "b")));
        return builder;
    }

    @Test
    void aTableStartsFromAnIndexOrABuilderAndGivesAStream() throws IOException {
        var rows = Map.of(7L, row(1, "a"), 9L, row(2, "b"));
        try (var builder = filled();
                var index = Index.load(builder.indexBytes());
                var copied = Table.createFromIndex(folder.resolve("copied"), options, index);
                var arena = new Arena()) {
            assertEquals(List.of(X, WORD), copied.schema());
            long stream = arena.allocate(Layout.ADDRESS, 5).address();
            Snapshot snapshot = copied.snapshot();
            snapshot.exportArrow(copied.prepare(), stream);
            assertHolds(rows, snapshot, 2);
            try (var streamed = Builder.fromArrow(build, stream, new InputOptions().id("row_id"));
                    var built = Table.createFrom(folder.resolve("built"), options, streamed)) {
                assertHolds(rows, built.snapshot(), 3);
            }
        }
    }

    @Test
    void whatAListenerThrowsLeavesNoTable() {
        build.progress(unused -> {
            throw new ArithmeticException();
        });
        try (var builder = filled()) {
            assertThrows(ArithmeticException.class, () -> Table.createFrom(folder, options, builder));
        }
        assertThrows(IOException.class, () -> Snapshot.open(folder));
    }

    @Test
    void faultyChangesNameTheirFaultAndChangeNothing() throws IOException {
        Table table = create();
        assertThrows(TableLockedException.class, () -> Table.open(folder, options));
        assertThrows(NoSuchFileException.class, () -> Table.open(folder.resolve("absent"), options));
        assertFails(Status.WRITE_FAILED, "already", this::create);
        assertFails(INVALID_ARGUMENT, "wait", () -> options.waitFor(Duration.ofSeconds(-1)));
        // An empty table's columns still have their types.
        assertFails(INVALID_ARGUMENT, "is text", () -> table.prepare("word < 5"));

        WriteBatch batch = table.begin();
        batch.insert(new long[] {4}, Batch.ofLongs(X, 1), Batch.of(WORD, List.of("a")));
        Batch one = Batch.ofLongs(X, 1);
        assertFails(INVALID_ARGUMENT, "1 batches for 2 columns", () -> batch.insert(one));
        assertFails(INVALID_ARGUMENT, "0 ids for 1 rows", () -> batch.replace(new long[0], one, one));
        assertFails(Status.TYPE_MISMATCH, "word", () -> batch.replace(new long[] {4}, one, one));
        assertFails(INVALID_ARGUMENT, "cannot hold", () -> batch.insertRow(1.5, "a"));
        try (var other = Fixtures.indexOf(X, List.of(1L))) {
            assertFails(Status.OTHER_SCHEMA, "", () -> batch.deleteWhere(other.prepare()));
        }
        batch.commit();
        Snapshot snapshot = table.snapshot();
        assertHolds(Map.of(4L, row(1, "a")), snapshot, 5);

        table.close();
        table.close();
        for (Runnable use : List.<Runnable>of(
                batch::commit,
                batch::snapshot,
                table::begin,
                table::snapshot,
                table::flush,
                table::compact,
                snapshot::verify,
                () -> snapshot.get(4))) {
            assertThrows(IllegalStateException.class, use::run);
        }
    }

    @Test
    void virtualThreadsTakeTurnsThoughEachSleepsInItsBatch() throws Exception {
        var rows = new TreeMap<Long, List<Object>>();
        try (var table = create()) {
            try (var threads = Threads.lightest()) {
                for (long id = 0; id < 100; id++) {
                    rows.put(id, row(id, "seen"));
                    threads.pool().submit(() -> {
                        try (var batch = table.begin();
                                var seen = batch.snapshot()) {
                            Thread.sleep(1);
                            batch.insertRow(seen.info().rows(), "seen");
                            batch.commit();
                        }
                        table.sync();
                        return null;
                    });
                }
            }
            assertHolds(rows, table.snapshot(), 50);
        }
    }

    @Test
    void aBatchEndsThoughOthersWaitAndTheTableIsClosed() throws Exception {
        Table table = create();
        WriteBatch batch = table.begin();
        Thread.currentThread().interrupt();
        assertFails(Status.CANCELLED, "interrupted", table::begin);
        assertTrue(Thread.interrupted());

        var second = new FutureTask<>(table::begin);
        Threads.start(second);
        Thread merger = Threads.start(new FutureTask<>(table::compact, null));
        Thread.sleep(50);
        table.close();
        assertThrows(TableLockedException.class, () -> Table.open(folder, options));
        batch.insertRow(1, "a");
        batch.commit();
        assertInstanceOf(
                IllegalStateException.class,
                assertThrows(ExecutionException.class, second::get).getCause());
        merger.join();
        try (var again = Table.open(folder, options)) {
            assertHolds(Map.of(0L, row(1, "a")), again.snapshot(), 5);
        }
    }

    @Test
    void aLostBatchIsRolledBack() throws Exception {
        try (var table = create()) {
            table.begin().insertRow(1, "lost");
            var next = new FutureTask<>(table::begin);
            Threads.start(next);
            Fixtures.collectUntil(next::isDone);
            try (var batch = next.get()) {
                assertHolds(Map.of(), batch.snapshot(), 5);
            }
        }
    }
}
