package cardindex;

import static cardindex.Fixtures.assertFails;
import static cardindex.Status.INVALID_ARGUMENT;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertSame;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.File;
import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(300)
class BuilderTest {
    private static final Column<Long> X = Column.ofLong("x");
    private static final Column<Double> Y = Column.ofDouble("y");

    @TempDir
    private Path folder;

    private static Builder training(Consumer<Progress> listener) {
        var options =
                new BuildOptions().preset(Preset.PUBLISHED).device(Device.CPU).examples(50_000);
        var builder = new Builder(options.progress(listener), List.of(X));
        builder.append(
                Batch.ofLongs(X, LongStream.range(0, 2000).map(row -> row * row).toArray()));
        return builder;
    }

    @Test
    void refusedBatchesAddNothing() throws IOException {
        Batch x = Batch.ofLongs(X, 7);
        Batch y = Batch.ofDoubles(Y, 0.5);
        try (var builder = Fixtures.builder(X, Y)) {
            assertFails(INVALID_ARGUMENT, "0 batches for 2 columns", builder::append);
            assertFails(INVALID_ARGUMENT, "2 ids for 1 rows", () -> builder.append(new long[2], x, y));
            assertFails(INVALID_ARGUMENT, "\"y\": 1 values", () -> builder.append(Batch.ofLongs(X, 1, 2), y));
            assertFails(Status.TYPE_MISMATCH, "y FLOAT", () -> builder.append(y, x));
            builder.append(x, y);
            builder.writeIndex(folder.resolve("out"));
            assertFails(INVALID_ARGUMENT, "spent", () -> builder.append(x, y));
        }
        try (var index = Index.open(folder.resolve("out"))) {
            assertEquals(
                    List.of(new Row(0, List.of(7L, 0.5))),
                    index.rows(index.prepare()).toList());
        }
    }

    @Test
    void aLayoutOrdersTheRows() {
        List<Consumer<Builder>> layouts = List.of(rows -> rows.include("x"), rows -> rows.addToWorkload("y < 1"));
        for (var layout : layouts) {
            try (var builder = Fixtures.builder(X, Y)) {
                builder.append(Batch.ofLongs(X, 1, 2), Batch.ofDoubles(Y, 4, 3));
                layout.accept(builder);
                assertFails(Status.NO_SUCH_COLUMN, "`z`", () -> builder.include("z"));
                assertFails(Status.NO_SUCH_COLUMN, "`z`", () -> builder.addToWorkload("z = 1"));
                try (var index = Index.load(builder.indexBytes())) {
                    assertEquals(1, index.rows(index.prepare()).toList().get(0).id());
                }
            }
        }
    }

    @Test
    void aModelFileHoldsTheModelsBytes() throws IOException {
        try (var toFile = training(unused -> {});
                var toBytes = training(unused -> {})) {
            toFile.writeModel(folder.resolve("out"));
            assertArrayEquals(toBytes.modelBytes(), Files.readAllBytes(folder.resolve("out")));
        }
    }

    @Test
    void badOptionsAndPathsNameTheirFault() {
        assertFails(INVALID_ARGUMENT, "not 0", Fixtures::builder);
        assertFails(INVALID_ARGUMENT, "two columns", () -> Fixtures.builder(X, X));
        assertFails(INVALID_ARGUMENT, "scale", () -> Fixtures.builder(Column.ofTimestamp("at", -1)));
        assertFails(INVALID_ARGUMENT, "examples", () -> new BuildOptions().examples(-1));
        assertFails(INVALID_ARGUMENT, "32 MiB", () -> new Builder(new BuildOptions().memory(1), List.of(X)));
        assertFails(INVALID_ARGUMENT, "threads", () -> new Builder(new BuildOptions().threads(1 << 20), List.of(X)));
        try (var builder = new Builder(new BuildOptions().weights(Weights.F16).tempDir(folder), List.of(X))) {
            assertFails(INVALID_ARGUMENT, "f16", builder::indexBytes);
        }
        Path deep = folder.resolve("absent/".repeat(50) + "out");
        try (var builder = Fixtures.builder(X)) {
            assertFails(Status.WRITE_FAILED, deep.toString(), () -> builder.writeIndex(deep));
        }
    }

    @Test
    void anInterruptCancelsTheBuildAndKeepsTheOldFile() throws IOException {
        Path path = Files.writeString(folder.resolve("out"), "old");
        try (var builder = training(report -> {
            if (report.stage() == Stage.TRAINING) {
                Thread.currentThread().interrupt();
            }
        })) {
            assertFails(Status.CANCELLED, "cancelled", () -> builder.writeIndex(path));
            assertTrue(Thread.interrupted());
        }
        assertEquals("old", Files.readString(path));
    }

    @Test
    void whatAListenerThrowsReachesTheCaller() {
        var thrown = new AssertionError("stop");
        try (var builder = training(unused -> {
            throw thrown;
        })) {
            assertSame(thrown, assertThrows(AssertionError.class, builder::modelBytes));
        }
    }

    private static int recurse() {
        return recurse() + 1;
    }

    @Test
    void aListenerMayOverflowItsStack() {
        try (var builder = training(unused -> recurse())) {
            assertThrows(StackOverflowError.class, builder::modelBytes);
        }
    }

    /** Its listener fills the heap, so that nothing can be allocated on the way into the next callback. */
    static final class FullHeap {
        private static Object[] hoard;

        public static void main(String[] arguments) {
            // From the sort, the next callback is the first write.
            for (Stage stage : List.of(Stage.SORTING, Stage.COUNTING)) {
                write(training(progress -> {
                    if (progress.stage() == stage) {
                        fill();
                    }
                }));
            }
        }

        private static void write(Builder builder) {
            try {
                builder.indexBytes();
            } catch (OutOfMemoryError full) {
                hoard = null;
                System.out.print("caught ");
            }
            builder.close();
        }

        private static void fill() {
            try {
                while (true) {
                    hoard = new Object[] {hoard};
                }
            } catch (OutOfMemoryError full) {
                // The heap stays full.
            }
        }
    }

    @Test
    void aFullHeapDuringABuildIsAnErrorAndNoCrash() throws Exception {
        assertEquals(
                new Fixtures.Outcome(0, "caught caught "),
                Fixtures.runJava(FullHeap.class, "-Xmx16m", "-XX:+UseSerialGC"));
    }

    /** Tries a write at each depth, from the very end of the stack upwards. */
    static final class FullStack {
        public static void main(String[] arguments) {
            try (var first = training(unused -> {});
                    var second = training(unused -> {})) {
                System.out.print(Arrays.equals(first.indexBytes(), write(second)));
            }
        }

        private static byte[] write(Builder builder) {
            try {
                return write(builder);
            } catch (StackOverflowError full) {
                return builder.indexBytes();
            }
        }
    }

    @Test
    void aWriteWithLittleStackIsAnErrorAndNoCrash() throws Exception {
        assertEquals(new Fixtures.Outcome(0, "true"), Fixtures.runJava(FullStack.class, "-Xss256k"));
    }

    @Test
    void aModelHoldsRowsUnlessTheyAreToBeLeftOut() {
        for (boolean rowSample : new boolean[] {true, false}) {
            var options = new BuildOptions().device(Device.CPU).examples(512).rowSample(rowSample);
            try (var builder = new Builder(options, List.of(X, Y))) {
                builder.append(Batch.ofLongs(X, 1, 2, 3), Batch.ofDoubles(Y, 0.5, 1.5, 2.5));
                assertEquals(rowSample, new String(builder.modelBytes(), ISO_8859_1).contains("SAMP"));
            }
        }
    }

    @Test
    void aBuilderNamesItsDevice() {
        try (var builder = Fixtures.builder(X)) {
            assertTrue(builder.device().contains("CPU"), builder.device());
        }
    }

    @Test
    void aDroppedBuilderStopsItsThreadsThoughItsListenerRefersToIt() throws Exception {
        Set<String> before = threads();
        var self = new AtomicReference<Builder>();
        self.set(new Builder(new BuildOptions().device(Device.CPU).threads(3).progress(referringTo(self)), List.of(X)));
        self.get().append(Batch.ofLongs(X, 1));
        Set<String> started = threads();
        started.removeAll(before);
        assertTrue(started.size() >= 3, started.toString());
        self = null;
        Fixtures.collectUntil(() -> started.stream().filter(threads()::contains).count() <= started.size() - 3);
    }

    private static Consumer<Progress> referringTo(Object object) {
        return unused -> Reference.reachabilityFence(object);
    }

    private static Set<String> threads() {
        return new HashSet<>(List.of(new File("/proc/self/task").list()));
    }

    @Test
    void aListenerCannotCloseItsBuilder() {
        var self = new AtomicReference<Builder>();
        try (var builder = training(unused -> self.get().close())) {
            self.set(builder);
            assertTrue(assertThrows(IllegalStateException.class, builder::modelBytes)
                    .getMessage()
                    .contains("listener"));
        }
    }

    @Test
    void closingDuringABuildWaitsForItAndLaterUseThrows() {
        var begun = new CompletableFuture<Progress>();
        var builder = training(begun::complete);
        var closed = begun.thenRunAsync(builder::close);
        try (var index = Index.load(builder.indexBytes())) {
            assertEquals(2000, index.rowCount());
        }
        closed.join();
        builder.close();
        assertThrows(IllegalStateException.class, builder::device);
        assertThrows(IllegalStateException.class, builder::modelBytes);
        assertThrows(IllegalStateException.class, () -> builder.append(Batch.ofLongs(X, 1)));
    }
}
