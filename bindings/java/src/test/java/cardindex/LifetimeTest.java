package cardindex;

import static cardindex.Fixtures.INDEX;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Future;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(300)
class LifetimeTest {
    /** Every call that needs an open index. */
    private static List<Runnable> uses(Index index, Query query) {
        var nulls = new Object[index.schema().size()];
        return List.of(
                index::prepare,
                () -> index.parse("delay > ?"),
                () -> index.range(query).skip(1500).findFirst(),
                index::modelBytes,
                index::verify,
                () -> index.count(query),
                () -> index.estimate(query),
                () -> index.range(query).sum(),
                () -> index.rows(query).toList(),
                () -> index.lookup(nulls),
                () -> index.key(nulls),
                () -> index.keyRanges(query, 4));
    }

    @Test
    void useAfterCloseThrowsAndClosingTwiceDoesNot() throws IOException {
        var index = Index.open(INDEX);
        List<Runnable> uses = uses(index, index.prepare());
        uses.forEach(Runnable::run);
        index.close();
        uses.forEach(use -> assertThrows(IllegalStateException.class, use::run));
        index.close();
        var model = Model.open(Fixtures.MODEL);
        model.close();
        model.close();
        assertThrows(IllegalStateException.class, model::prepare);
    }

    @Test
    void closingInsideAStreamEndsItWithAnException() throws IOException {
        var index = Index.open(INDEX);
        Query all = index.prepare();
        long first = index.range(all).findFirst().orElseThrow();
        var rows = index.rows(all).iterator();
        rows.next();
        assertThrows(
                IllegalStateException.class,
                () -> index.range(all).filter(id -> id == first).forEach(unused -> index.close()));
        assertThrows(IllegalStateException.class, () -> rows.forEachRemaining(unused -> {}));
    }

    @Test
    void closingWhileOthersQueryGivesThemRightAnswersOrAnException() throws Exception {
        try (var threads = Threads.fixed(4)) {
            for (int round = 0; round < 20; round++) {
                var index = Index.open(INDEX);
                Query query = index.prepare(Column.ofLong("delay").ne(7L));
                long[] expected = index.range(query).toArray();
                var started = new CountDownLatch(4);
                var outcomes = new ArrayList<Future<IllegalStateException>>();
                for (int thread = 0; thread < 4; thread++) {
                    outcomes.add(threads.pool()
                            .submit(() -> assertThrows(IllegalStateException.class, () -> {
                                for (boolean first = true; ; first = false) {
                                    assertArrayEquals(
                                            expected, index.range(query).toArray());
                                    if (first) {
                                        started.countDown();
                                    }
                                    uses(index, query).forEach(Runnable::run);
                                }
                            })));
                }
                try (index) {
                    started.await();
                }
                for (var outcome : outcomes) {
                    assertEquals("the model or index is closed", outcome.get().getMessage());
                }
            }
        }
    }

    @Test
    void streamsNestRunInParallelAndMayBeLeftUnfinished() throws IOException {
        try (var index = Index.open(INDEX)) {
            Query all = index.prepare();
            long[] expected = index.range(all).toArray();
            assertArrayEquals(expected, index.range(all).parallel().toArray());
            var outer = index.range(all).iterator();
            var got = LongStream.builder();
            for (int at = 0; at < 1500; at++) {
                got.add(outer.nextLong());
                assertEquals(expected[0], index.range(all).findFirst().orElseThrow());
            }
            System.gc();
            assertArrayEquals(expected, index.range(all).toArray());
            outer.forEachRemaining(got);
            assertArrayEquals(expected, got.build().toArray());
        }
    }

    @Test
    void aStreamKeepsItsPlaceWhenItsCursorIsFreed() throws IOException {
        try (var index = Index.open(INDEX)) {
            Query all = index.prepare();
            long[] expected = index.range(all).toArray();
            LongStream ids = index.range(all);
            Stream<Row> rows = index.rows(all);
            var nextIds = ids.iterator();
            var nextRows = rows.iterator();
            for (int at = 0; at < expected.length; at++) {
                assertEquals(expected[at], nextIds.nextLong());
                assertEquals(expected[at], nextRows.next().id());
                if (at == 1500) {
                    for (int other = 0; other < RecentCursors.LIMIT; other++) {
                        index.range(all).findFirst().orElseThrow();
                    }
                } else if (at == 2500) {
                    ids.close();
                    rows.close();
                }
            }
            assertFalse(nextIds.hasNext() || nextRows.hasNext());
        }
    }

    @Test
    void resultsMayEndOnTheEdgeOfABatch() {
        var x = Column.ofLong("x");
        for (int rows : List.of(0, Cursor.BATCH - 1, Cursor.BATCH, Cursor.BATCH + 1, 2 * Cursor.BATCH)) {
            try (var index = Fixtures.indexOf(x, Collections.nCopies(rows, 7L))) {
                Query all = index.prepare();
                for (var ids : List.of(
                        LongStream.of(index.lookup(7)),
                        index.range(all),
                        index.range(all).takeWhile(unused -> true),
                        index.rows(all).mapToLong(Row::id),
                        index.rows(all).takeWhile(unused -> true).mapToLong(Row::id))) {
                    assertArrayEquals(
                            LongStream.range(0, rows).toArray(), ids.sorted().toArray());
                }
            }
        }
    }

    @Test
    void closingReleasesTheFileAtOnceWhateverStillRefersToIt(@TempDir Path folder) throws IOException {
        Path path = Files.copy(INDEX, folder.resolve("copy"));
        var index = Index.open(path);
        Clause clause = index.parse("");
        Query query = index.prepare(clause.bind());
        var unfinished = index.range(query).skip(3000).iterator();
        unfinished.next();
        assertTrue(Fixtures.isMapped(path));
        index.close();
        assertFalse(Fixtures.isMapped(path));
        Reference.reachabilityFence(List.of(clause, query, unfinished));
    }

    @Test
    void aDroppedIndexReleasesItsFile(@TempDir Path folder) throws Exception {
        Path path = Files.copy(INDEX, folder.resolve("copy"));
        var index = Index.open(path);
        Query query = index.prepare();
        index.range(query).skip(3000).findFirst().orElseThrow();
        assertTrue(Fixtures.isMapped(path));
        assertEquals(5000, index.count(query));
        index = null;
        Fixtures.collectUntil(() -> !Fixtures.isMapped(path));
        Reference.reachabilityFence(query);
    }

    @Test
    void aQueryOutlivesItsIndexAndCollections() throws IOException {
        Column.Text city = Column.ofText("città");
        Query query;
        long expected;
        try (var first = Index.open(INDEX)) {
            query = first.prepare(city.eq("Zürich"));
            expected = first.count(query);
        }
        try (var second = Index.open(INDEX)) {
            for (int round = 0; round < 5; round++) {
                System.gc();
                LongStream.range(0, 100).forEach(unused -> second.prepare(city.ne("Zürich")));
                assertEquals(expected, second.count(query));
            }
        }
    }
}
