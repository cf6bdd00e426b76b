package cardindex;

import static cardindex.Platform.BRIDGE;

import java.util.Arrays;

/** Zeroed native memory that is freed all at once, and must not be used after that. It is for one thread at a time. */
final class Arena implements AutoCloseable {
    private static final long CALLOC = BRIDGE.systemFunction("calloc");
    private static final long FREE = BRIDGE.systemFunction("free");

    private long[] blocks = new long[4];
    private int count;

    /** It is aligned for any type, and is not NULL even when it is empty. */
    Memory allocate(long size) {
        if (count == blocks.length) {
            blocks = Arrays.copyOf(blocks, 2 * count);
        }
        long address = BRIDGE.call(CALLOC, 1, Math.max(size, 1), 0, 0, 0, 0, 0, 0);
        if (address == 0) {
            throw new OutOfMemoryError("cannot allocate " + size + " bytes of native memory");
        }
        blocks[count++] = address;
        return new Memory(address, size);
    }

    Memory allocate(Layout type) {
        return allocate(type.byteSize());
    }

    Memory allocate(Layout type, long elements) {
        return allocate(Math.multiplyExact(type.byteSize(), elements));
    }

    Memory copyOf(byte[] values) {
        Memory memory = allocate(values.length);
        memory.write(0, values);
        return memory;
    }

    Memory copyOf(long... values) {
        Memory memory = allocate(Layout.LONG, values.length);
        memory.write(values);
        return memory;
    }

    Memory copyOf(double[] values) {
        Memory memory = allocate(Layout.DOUBLE, values.length);
        memory.write(values);
        return memory;
    }

    @Override
    public void close() {
        while (count > 0) {
            BRIDGE.call(FREE, blocks[--count], 0, 0, 0, 0, 0, 0, 0);
        }
    }
}
