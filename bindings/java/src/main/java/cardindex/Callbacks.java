package cardindex;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandles;
import java.util.Arrays;
import java.util.function.Consumer;

/**
 * What the library calls during a write, on the writing thread. An exception that left a callback would end the JVM, so
 * it is kept, and the build is cancelled. Pointers come as longs: a segment would be allocated outside the {@code try}.
 */
@SuppressWarnings("restricted")
final class Callbacks {
    private static final byte[] NOTHING = {};

    private Consumer<Progress> listener;
    private Throwable thrown;
    private byte[] output = NOTHING;
    private int length;

    /** A stack that ran out on the way into a callback would end the JVM, so it is made to run out here first. */
    static void requireStack() {
        descend(1024);
    }

    private static int descend(int frames) {
        return frames == 0 ? 0 : descend(frames - 1) ^ frames;
    }

    void begin(Consumer<Progress> listener) {
        this.listener = listener;
    }

    /** A stub keeps this from the collector, and so would keep a builder that its listener refers to. */
    void end() {
        listener = null;
        thrown = null;
        output = NOTHING;
        length = 0;
    }

    MemorySegment progressStub(Arena arena) throws ReflectiveOperationException {
        return stub("progress", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_LONG), arena);
    }

    MemorySegment writeStub(Arena arena) throws ReflectiveOperationException {
        return stub("write", FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG), arena);
    }

    private MemorySegment stub(String method, FunctionDescriptor type, Arena arena)
            throws ReflectiveOperationException {
        return Linker.nativeLinker()
                .upcallStub(MethodHandles.lookup().bind(this, method, type.toMethodType()), type, arena);
    }

    int progress(long context, int stage, long done, long total) {
        try {
            listener.accept(new Progress(Stage.of(stage), done, total));
            return Thread.currentThread().isInterrupted() ? 1 : 0;
        } catch (Throwable caught) {
            thrown = caught;
            return 1;
        }
    }

    int write(long context, long offset, long bytes, long count) {
        try {
            if (offset + count > Integer.MAX_VALUE) {
                throw Status.WRITE_FAILED.because("the index is too big for an array: write it to a file");
            }
            length = Math.max(length, (int) (offset + count));
            if (length > output.length) {
                output = Arrays.copyOf(output, Math.max(length, output.length + output.length / 2));
            }
            MemorySegment.copy(
                    MemorySegment.ofAddress(bytes).reinterpret(count), JAVA_BYTE, 0, output, (int) offset, (int) count);
            return 0;
        } catch (Throwable caught) {
            thrown = caught;
            return 1;
        }
    }

    /** Throws what a callback has caught. */
    void rethrow() throws Throwable {
        if (thrown != null) {
            throw thrown;
        }
    }

    byte[] output() {
        return Arrays.copyOf(output, length);
    }
}
