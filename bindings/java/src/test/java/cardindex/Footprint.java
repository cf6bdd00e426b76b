package cardindex;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.io.File;
import java.io.IOException;
import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.foreign.SegmentAllocator;
import java.lang.invoke.MethodHandle;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** What this process holds, as Linux and glibc tell it. */
@SuppressWarnings("restricted")
final class Footprint {
    private static final MethodHandle MALLINFO = libc(
            "mallinfo2", FunctionDescriptor.of(MemoryLayout.structLayout(MemoryLayout.sequenceLayout(10, JAVA_LONG))));
    private static final int MAPPED_BYTES = 4;
    private static final int HEAP_BYTES = 7;
    private static final MethodHandle SIGACTION =
            libc("sigaction", FunctionDescriptor.of(JAVA_INT, JAVA_INT, ADDRESS, ADDRESS));

    private Footprint() {}

    private static MethodHandle libc(String name, FunctionDescriptor type) {
        Linker linker = Linker.nativeLinker();
        return linker.downcallHandle(linker.defaultLookup().find(name).orElseThrow(), type);
    }

    /** The bytes that malloc has given out and not had back. */
    static long allocated() throws Throwable {
        try (var arena = Arena.ofConfined()) {
            var info = (MemorySegment) MALLINFO.invokeExact((SegmentAllocator) arena);
            return info.getAtIndex(JAVA_LONG, MAPPED_BYTES) + info.getAtIndex(JAVA_LONG, HEAP_BYTES);
        }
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
    static List<Long> signalHandlers() throws Throwable {
        var handlers = new ArrayList<Long>();
        try (var arena = Arena.ofConfined()) {
            MemorySegment action = arena.allocate(JAVA_LONG, 32);
            for (int signal = 1; signal <= 64; signal++) {
                boolean known = (int) SIGACTION.invokeExact(signal, MemorySegment.NULL, action) == 0;
                handlers.add(known ? action.get(JAVA_LONG, 0) : null);
            }
        }
        return handlers;
    }
}
