package cardindex;

import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.FunctionDescriptor;
import java.lang.foreign.Linker;
import java.lang.foreign.MemoryLayout;
import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.nio.ByteBuffer;
import java.util.Collections;

/** The bridge that needs no library of its own, for a platform or a temporary folder where the jar's cannot be loaded. */
@SuppressWarnings("restricted")
final class ForeignBridge implements Bridge {
    private static final Linker LINKER = Linker.nativeLinker();
    private static final FunctionDescriptor SEVEN_WORDS =
            FunctionDescriptor.of(JAVA_LONG, Collections.nCopies(7, JAVA_LONG).toArray(MemoryLayout[]::new));
    private static final MethodHandle CALL = LINKER.downcallHandle(SEVEN_WORDS.insertArgumentLayouts(0, JAVA_LONG));
    private static final MethodHandle CALL_WITH_ARRAY =
            LINKER.downcallHandle(SEVEN_WORDS.insertArgumentLayouts(0, ADDRESS), Linker.Option.critical(true));
    /**
     * The JVM allocates on the way into a stub's first call, to link it, and into its 128th, to specialise its method
     * handle. A failure there would end it, so the stub is called this often before a build can fill the heap.
     */
    private static final int FIRST_CALLS = 160;

    @Override
    public long systemFunction(String name) {
        return LINKER.defaultLookup().find(name).orElse(MemorySegment.NULL).address();
    }

    @Override
    public long call(long function, long a, long b, long c, long d, long e, long f, long g, long h) {
        try {
            return (long) CALL.invokeExact(MemorySegment.ofAddress(function), a, b, c, d, e, f, g, h);
        } catch (Throwable thrown) {
            throw Call.unchecked(thrown);
        }
    }

    @Override
    public long callWithArray(long function, byte[] a, long b, long c, long d, long e, long f, long g, long h) {
        try {
            return (long) CALL_WITH_ARRAY.invokeExact(
                    MemorySegment.ofAddress(function), MemorySegment.ofArray(a), b, c, d, e, f, g, h);
        } catch (Throwable thrown) {
            throw Call.unchecked(thrown);
        }
    }

    @Override
    public ByteBuffer view(long address, int length) {
        return MemorySegment.ofAddress(address).reinterpret(length).asByteBuffer();
    }

    @Override
    public long callback(Class<?> target) {
        var type = FunctionDescriptor.of(JAVA_INT, JAVA_LONG, JAVA_LONG, JAVA_LONG, JAVA_LONG);
        try {
            MethodHandle dispatch = MethodHandles.lookup().findStatic(target, "dispatch", type.toMethodType());
            long stub = LINKER.upcallStub(dispatch, type, java.lang.foreign.Arena.global())
                    .address();
            for (int round = 0; round < FIRST_CALLS; round++) {
                call(stub, 0, 0, 0, 0, 0, 0, 0, 0);
            }
            return stub;
        } catch (ReflectiveOperationException missing) {
            throw new IllegalStateException(missing);
        }
    }
}
