package cardindex;

import java.nio.ByteBuffer;
import java.nio.file.Path;

/** The bridge through JNI, whose other half is bridge.c. */
final class JniBridge implements Bridge {
    @SuppressWarnings("restricted")
    JniBridge(Path library) {
        System.load(library.toAbsolutePath().toString());
    }

    @Override
    public native long systemFunction(String name);

    @Override
    public native long call(long function, long a, long b, long c, long d, long e, long f, long g, long h);

    @Override
    public native long callWithArray(long function, byte[] a, long b, long c, long d, long e, long f, long g, long h);

    @Override
    public native ByteBuffer view(long address, int length);

    @Override
    public native long callback(Class<?> target);
}
