package cardindex;

import static java.lang.foreign.ValueLayout.JAVA_BYTE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.Arena;
import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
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
    private static final Consumer<Progress> NOBODY = _ -> {};
    private static final FunctionDescriptor PROGRESS =
            FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_INT, JAVA_LONG, JAVA_LONG);
    private static final FunctionDescriptor WRITE =
            FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG);
    private static final MethodHandle CALL_PROGRESS = Linker.nativeLinker().downcallHandle(PROGRESS);
    private static final MethodHandle CALL_WRITE = Linker.nativeLinker().downcallHandle(WRITE);
    /**
     * The JVM allocates on the way into a stub's first call, to link it, and into its 128th, to specialise its method handle.
     * So a new stub is called this often with nothing to do, before a build can fill the heap.
     */
    private static final int FIRST_CALLS = 160;

    private Consumer<Progress> listener = NOBODY;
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
        listener = NOBODY;
        thrown = null;
        output = NOTHING;
        length = 0;
    }

    MemorySegment progressStub(Arena arena) throws Throwable {
        MemorySegment stub = stub("progress", PROGRESS, arena);
        for (int call = 0; call < FIRST_CALLS; call++) {
            var _ = (int) CALL_PROGRESS.invokeExact(stub, 0L, 0, 0L, 0L);
        }
        return stub;
    }

    MemorySegment writeStub(Arena arena) throws Throwable {
        MemorySegment stub = stub("write", WRITE, arena);
        for (int call = 0; call < FIRST_CALLS; call++) {
            var _ = (int) CALL_WRITE.invokeExact(stub, 0L, 0L, 0L, 0L);
        }
        return stub;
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
