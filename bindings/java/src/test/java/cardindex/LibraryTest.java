package cardindex;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import cardindex.Fixtures.Outcome;
import java.io.File;
import java.io.IOException;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CancellationException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A library is loaded once, so each case takes a JVM of its own. */
class LibraryTest {
    @TempDir
    private Path folder;

    public static void main(String[] arguments) throws IOException {
        try (var index = Index.open(Fixtures.INDEX)) {
            System.out.println("counted " + index.count(index.prepare()));
            new Builder(new BuildOptions(), List.of(Column.ofLong("x"))).close();
            Files.readAllLines(Path.of("/proc/self/maps")).forEach(System.out::println);
        }
    }

    private static void assertPrints(String option, String... phrases) throws Exception {
        String output = Fixtures.runJava(LibraryTest.class, option).output();
        for (String phrase : phrases) {
            assertTrue(output.contains(phrase), output);
        }
    }

    private Path copy(String library, String name) throws IOException {
        return Files.copy(Fixtures.PREFIX.resolve("lib").resolve(library), folder.resolve(name));
    }

    @Test
    void thePropertyChoosesAnotherLibrary() throws Exception {
        Path chosen = copy("libcardindex.so", "chosen.so");
        assertPrints("-Dcardindex.library=" + chosen, "counted 5000", " " + chosen + "\n");
    }

    @Test
    void theInferenceLibraryGivesWayToTheOneBesideItOrElseTheJars() throws Exception {
        String option = "-Dcardindex.library=" + copy("libcardindex-inference.so", "inference.so");
        assertPrints(option, "counted 5000", "has no owning handles: loading the jar's library");
        Path beside = copy("libcardindex.so", "libcardindex.so.1");
        assertPrints(option, "counted 5000", "has no owning handles: loading " + beside, "  " + beside + "\n");
    }

    @Test
    void aMissingLibraryIsNamed() throws Exception {
        assertPrints("-Dcardindex.library=absent.so", "UnsatisfiedLinkError", "absent.so");
    }

    @Test
    void anotherPlatformIsToldOfTheProperty() throws Exception {
        assertPrints("-Dos.arch=other", "no library for Linux-other", "-Dcardindex.library");
    }

    @Test
    void fromJdk22AChosenLibraryNeedsNeitherTheJarsNorATemporaryFolder() throws Exception {
        String chosen = "-Dcardindex.library=" + copy("libcardindex.so", "chosen.so");
        for (String obstacle : List.of("-Dos.name=LinuxOther", "-Djava.io.tmpdir=" + folder.resolve("absent"))) {
            String output = Fixtures.runJava(Exercise.class, chosen, obstacle).output();
            String expected = Runtime.version().feature() >= 22 ? "exercised" : "or JDK 22 or later";
            assertTrue(output.contains(expected), output);
        }
    }

    @Test
    void classLoadersAndJvmsLoadTheJarAtOnceAndLeaveNoFile() throws Exception {
        Callable<Outcome> jvm = () -> Fixtures.runJava(Loaders.class, "-Djava.io.tmpdir=" + folder);
        try (var threads = Threads.fixed(2)) {
            for (var outcome : threads.pool().invokeAll(List.of(jvm, jvm))) {
                assertEquals(new Outcome(0, "exercised\n".repeat(Loaders.COUNT)), outcome.get());
            }
        }
        assertArrayEquals(new String[0], folder.toFile().list());
    }

    /** Crosses the bridge in each way: calls, both callbacks, an exception from one, an array, and memory. */
    public static final class Exercise {
        private Exercise() {}

        public static void main(String[] arguments) {
            var x = Column.ofLong("x");
            var options = new BuildOptions().preset(Preset.UNTRAINED).device(Device.CPU);
            try (var builder = new Builder(options, List.of(x))) {
                builder.append(Batch.ofLongs(x, 5, 6, 7));
                try (var index = Index.load(builder.indexBytes())) {
                    assertEquals(1 + 2, index.range(index.prepare(x.gt(5L))).sum());
                }
            }
            options.progress(report -> {
                throw new CancellationException();
            });
            try (var builder = new Builder(options, List.of(x))) {
                builder.append(Batch.ofLongs(x, 5));
                assertThrows(CancellationException.class, builder::indexBytes);
            }
            System.out.println("exercised");
        }
    }

    /** Runs {@link Exercise} in several class loaders at once, each with a binding of its own. */
    static final class Loaders {
        static final int COUNT = 3;

        public static void main(String[] arguments) throws Exception {
            var path = new ArrayList<URL>();
            for (String entry : System.getProperty("java.class.path").split(File.pathSeparator)) {
                path.add(Path.of(entry).toUri().toURL());
            }
            Callable<Object> task = () -> {
                try (var loader = new URLClassLoader(path.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
                    return loader.loadClass(Exercise.class.getName())
                            .getMethod("main", String[].class)
                            .invoke(null, (Object) arguments);
                }
            };
            try (var threads = Threads.fixed(COUNT)) {
                for (var outcome : threads.pool().invokeAll(Collections.nCopies(COUNT, task))) {
                    outcome.get();
                }
            }
        }
    }
}
