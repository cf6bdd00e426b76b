package cardindex;

import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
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
}
