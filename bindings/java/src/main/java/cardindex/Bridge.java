package cardindex;

import java.nio.ByteBuffer;

/** All that this package needs from the JVM to reach C. A word is an integer or a pointer, widened to 64 bits. */
interface Bridge {
    /** The address of a function of the system's C library, or 0. */
    long systemFunction(String name);

    /** Calls a function of at most eight words. A narrower result has anything in its other bits. */
    long call(long function, long a, long b, long c, long d, long e, long f, long g, long h);

    /** Lends an array to a function that only reads it, and never calls back. It holds the collector up meanwhile. */
    long callWithArray(long function, byte[] a, long b, long c, long d, long e, long f, long g, long h);

    /** A buffer over some addresses, which it does not own. */
    ByteBuffer view(long address, int length);

    /** A C function that calls the class's {@code static int dispatch(long, long, long, long)}. It is asked for once. */
    long callback(Class<?> target);
}
