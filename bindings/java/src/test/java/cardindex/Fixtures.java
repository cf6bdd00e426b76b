package cardindex;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.function.Executable;

/** The files that {@code make lib vectors} writes, small tables, and assertions. */
final class Fixtures {
    static final Path PREFIX = Path.of(System.getProperty("cardindex.prefix"));
    static final Path VECTORS = Path.of(System.getProperty("cardindex.vectors"), "vectors.txt");
    static final Path INDEX = VECTORS.resolveSibling("table.cardindex");
    static final Path MODEL = VECTORS.resolveSibling("table.cardmodel");

    record Outcome(int status, String output) {}

    private Fixtures() {}

    static Builder builder(Column<?>... schema) {
        return new Builder(new BuildOptions().preset(Preset.UNTRAINED).device(Device.CPU), List.of(schema));
    }

    static <T> Index indexOf(Column<T> column, List<T> values) {
        try (var builder = builder(column)) {
            builder.append(Batch.of(column, values));
            return Index.load(builder.indexBytes());
        }
    }

    static void assertFails(Status status, String words, Executable executable) {
        var failure = assertThrows(CardIndexException.class, executable);
        assertEquals(status, failure.status(), failure.getMessage());
        assertTrue(failure.getMessage().contains(words), failure.getMessage());
    }

    /** Runs a class of the tests in a JVM of its own. */
    static Outcome runJava(Class<?> main, String... options) throws IOException, InterruptedException {
        var command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "--enable-native-access=ALL-UNNAMED",
                "-Dcardindex.prefix=" + PREFIX,
                "-Dcardindex.vectors=" + VECTORS.getParent(),
                "-cp",
                System.getProperty("java.class.path")));
        command.addAll(List.of(options));
        command.add(main.getName());
        return run(command.toArray(String[]::new));
    }

    static boolean isMapped(Path file) throws IOException {
        return Files.readString(Path.of("/proc/self/maps"), ISO_8859_1)
                .contains(file.toRealPath().toString());
    }

    /** Collects garbage until something holds. The test's own timeout ends the wait. */
    static void collectUntil(Callable<Boolean> done) throws Exception {
        while (!done.call()) {
            System.gc();
            Thread.sleep(10);
        }
    }

    static Outcome run(String... command) throws IOException, InterruptedException {
        Process process = new ProcessBuilder(command).redirectErrorStream(true).start();
        String output = new String(process.getInputStream().readAllBytes());
        return new Outcome(process.waitFor(), output);
    }
}
