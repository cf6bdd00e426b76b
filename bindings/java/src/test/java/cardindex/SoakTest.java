package cardindex;

import static cardindex.Fixtures.assertFails;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cardindex.Fixtures.Outcome;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

/** A million mixed calls leave nothing behind. They run in a JVM of their own, whose heap and threads are fixed. */
class SoakTest {
    private static final int THREADS = 4;
    private static final int ROWS = 3000;
    /** Room for the compiler's own memory. A leak of 32 bytes in every fourth call outgrows it. */
    private static final long SLACK = 4 << 20;

    private static final Column<Long> X = Column.ofLong("x");
    private static final BuildOptions QUICK =
            new BuildOptions().preset(Preset.UNTRAINED).device(Device.CPU).threads(2);

    @Test
    void aMillionCallsLeaveNothingBehind() throws Exception {
        Outcome outcome = Fixtures.runJava(
                Soak.class,
                "-Xms128m",
                "-Xmx128m",
                "-XX:+AlwaysPreTouch",
                "-XX:+UseSerialGC",
                // The optimizing compiler holds many megabytes now and then.
                "-XX:TieredStopAtLevel=1",
                "-XX:-UseDynamicNumberOfCompilerThreads");
        System.out.print(outcome.output());
        assertEquals(0, outcome.status(), outcome.output());
    }

    /** The table's row {@code n} has the value {@code n}. */
    record Soak(Path path, Index index, Query all, Clause below) {
        public static void main(String[] arguments) throws Throwable {
            // The JDK's file channels install a signal handler of their own.
            Footprint.resident();
            List<Long> handlers = Footprint.signalHandlers();
            // The binding has one thread, which frees what was never closed.
            new Handles().close();
            int threads = Footprint.threads();
            Path path = Files.createTempFile("soak", ".cardindex");
            List<String> descriptors = Footprint.descriptors();
            try {
                try (var builder = new Builder(QUICK, List.of(X))) {
                    builder.append(Batch.ofLongs(X, LongStream.range(0, ROWS).toArray()));
                    builder.writeIndex(path);
                }
                try (var index = Index.open(path)) {
                    new Soak(path, index, index.prepare(), index.parse("x < ?")).check();
                }
                settle();
                assertFalse(Fixtures.isMapped(path), "the file is still mapped");
            } finally {
                Files.delete(path);
            }
            assertEquals(handlers, Footprint.signalHandlers(), "signal handlers");
            assertEquals(threads, Footprint.threads(), "threads");
            assertEquals(descriptors, Footprint.descriptors(), "descriptors");
        }

        private static void settle() throws InterruptedException {
            for (int round = 0; round < 5; round++) {
                System.gc();
                Thread.sleep(100);
            }
        }

        private static void assertFlat(String what, long before, long after, long slack) {
            System.out.printf("%s: %d KiB, then %d KiB%n", what, before >> 10, after >> 10);
            assertTrue(after - before < slack, what + " has grown");
        }

        private void check() throws Throwable {
            run(200_000);
            settle();
            long allocated = Footprint.allocated();
            long resident = Footprint.resident();
            long heap = Footprint.heap();
            run(1_000_000);
            // On a busy machine the cleaner lags behind the collector. A leak stays however long this waits.
            int patience = 60;
            do {
                settle();
            } while (Footprint.allocated() - allocated >= SLACK && --patience > 0);
            assertFlat("native memory", allocated, Footprint.allocated(), SLACK);
            assertFlat("resident memory", resident, Footprint.resident(), 12 * SLACK);
            assertFlat("the heap", heap, Footprint.heap(), SLACK);
            stopWithNoHelpFromTheCollector();
        }

        private void stopWithNoHelpFromTheCollector() throws Throwable {
            long allocated = Footprint.allocated();
            var held = new ArrayList<Iterator<Long>>();
            for (int round = 0; round < 4000; round++) {
                held.add(index.range(all).skip(round % 2000).iterator());
                held.get(held.size() - 1).next();
            }
            assertFlat("native memory under stopped streams", allocated, Footprint.allocated(), SLACK);
            Reference.reachabilityFence(held);
        }

        private void run(int calls) throws Exception {
            var seeds = new AtomicLong(calls);
            Callable<Void> task = () -> {
                var random = new Random(seeds.incrementAndGet());
                for (int call = 0; call < calls / THREADS; call++) {
                    if (call % 1000 == 0) {
                        rareCall(random.nextInt(7));
                    } else {
                        call(random.nextInt(16), random.nextLong(ROWS));
                    }
                }
                return null;
            };
            try (var threads = Threads.fixed(THREADS)) {
                for (var outcome : threads.pool().invokeAll(Collections.nCopies(THREADS, task))) {
                    outcome.get();
                }
            }
        }

        private void call(int kind, long x) {
            switch (kind) {
                case 0 -> assertEquals(x, index.count(index.prepare(below.bind(x))));
                case 1 -> assertEquals(ROWS - x, index.count(index.prepare("x >= ?", x)));
                case 2 -> assertEquals(x, index.count(index.prepare(Condition.notInRanges(X.ge(x), X.isNull()))));
                case 3 -> assertTrue(index.estimate(index.prepare(X.lt(x))).upper() >= x);
                case 4 -> assertEquals(x, index.lookup(x)[0]);
                case 5 ->
                    assertEquals(
                            x * (x - 1) / 2, index.range(index.prepare(X.lt(x))).sum());
                case 6 ->
                    assertEquals(
                            List.of(new Row(x, List.of(x))),
                            index.rows(index.prepare(X.eq(x))).toList());
                case 7 ->
                    assertEquals(1, index.keyRanges(index.prepare(X.eq(x)), 1).size());
                case 8 -> assertEquals(1, index.parse("x = ?").parameterCount());
                case 9 -> assertTrue(index.range(all).findFirst().isPresent());
                case 10 -> assertEquals(x, index.range(all).limit(x).count());
                case 11 ->
                    assertTrue(index.rows(index.prepare(X.between(x, x + 9)))
                            .findFirst()
                            .isPresent());
                case 12 ->
                    assertThrows(
                            CancellationException.class, () -> index.range(all).forEach(unused -> cancel()));
                case 13 ->
                    assertFails(Status.NO_SUCH_COLUMN, "y", () -> index.prepare(X.lt(x), Condition.sql("y = 1")));
                case 14 -> assertFails(Status.TYPE_MISMATCH, "x", () -> index.lookup("text"));
                default -> assertEquals(0, index.key(x).compareTo(index.key(x)));
            }
        }

        private void rareCall(int kind) throws Exception {
            switch (kind) {
                case 0 -> {
                    try (var other = Index.open(path)) {
                        assertTrue(other.rows(other.prepare())
                                .skip(2000)
                                .findFirst()
                                .isPresent());
                    }
                }
                case 1 -> assertEquals(ROWS, Index.open(path).count(all));
                case 2 ->
                    assertThrows(NoSuchFileException.class, () -> Index.open(path.resolveSibling(path + ".absent")));
                case 3 -> new Builder(QUICK, List.of(X)).append(Batch.ofLongs(X, 1, 2, 3));
                case 4 -> {
                    var options = new BuildOptions()
                            .preset(Preset.UNTRAINED)
                            .device(Device.CPU)
                            .progress(unused -> cancel());
                    try (var builder = new Builder(options, List.of(X))) {
                        builder.append(Batch.ofLongs(X, 1, 2, 3));
                        assertThrows(CancellationException.class, builder::indexBytes);
                    }
                }
                case 5 -> {
                    try (var builder = new JoinsBuilder(QUICK);
                            var rows = new Builder(QUICK, List.of(X))) {
                        rows.append(Batch.ofLongs(X, 1, 1, 2));
                        builder.addTable("t", rows);
                        builder.addKey("t.x = t.x");
                        Join forgotten =
                                Joins.load(builder.joinsBytes()).prepare("SELECT * FROM t a, t b WHERE a.x = b.x");
                        assertTrue(forgotten.estimate(3).upper() >= 5);
                    }
                }
                default -> {
                    try (var arena = new Arena()) {
                        long stream = arena.allocate(Layout.ADDRESS, 5).address();
                        index.exportArrow(all, stream);
                        Builder.fromArrow(QUICK, stream, new InputOptions().id("row_id"))
                                .close();
                    }
                }
            }
        }

        private static void cancel() {
            throw new CancellationException();
        }
    }
}
