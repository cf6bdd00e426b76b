package cardindex;

import static cardindex.Layout.ADDRESS;
import static cardindex.Layout.INT;
import static cardindex.Layout.LONG;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** What this process holds, as Linux and glibc tell it. */
final class Footprint {
    private static final SharedObject HELPER =
            SharedObject.open(Fixtures.PREFIX.resolveSibling("java/native/libfootprint.so"));
    private static final NativeFunction ALLOCATED = new NativeFunction("allocated", HELPER::find, LONG);
    private static final NativeFunction SIGACTION = NativeFunction.system("sigaction", INT, INT, ADDRESS, ADDRESS);

    private Footprint() {}

    /** The bytes that malloc has given out and not had back. */
    static long allocated() {
        return (long) ALLOCATED.invoke();
    }

    static long resident() throws IOException {
        return Files.readAllLines(Path.of("/proc/self/status")).stream()
                .filter(line -> line.startsWith("VmRSS:"))
                .mapToLong(line -> Long.parseLong(line.replaceAll("\\D", "")) << 10)
                .sum();
    }

    static long heap() {
        return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
    }

    /** What each descriptor leads to, but for jars, which the JVM opens as it needs them. */
    static List<String> descriptors() throws IOException {
        var targets = new ArrayList<String>();
        for (File link : new File("/proc/self/fd").listFiles()) {
            if (link.exists()) {
                targets.add(Files.readSymbolicLink(link.toPath()).toString());
            }
        }
        return targets.stream()
                .filter(target -> !target.endsWith(".jar"))
                .sorted()
                .toList();
    }

    static int threads() {
        return new File("/proc/self/task").list().length;
    }

    /** Each signal's handler, which is the first member of a {@code struct sigaction}. */
    static List<Long> signalHandlers() {
        var handlers = new ArrayList<Long>();
        try (var arena = new Arena()) {
            Memory action = arena.allocate(LONG, 32);
            for (int signal = 1; signal <= 64; signal++) {
                boolean known = (int) SIGACTION.invoke(signal, Memory.NULL, action) == 0;
                handlers.add(known ? action.getLong(0) : null);
            }
        }
        return handlers;
    }
}
