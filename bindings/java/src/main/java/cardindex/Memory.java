package cardindex;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;

/**
 * An address in native memory, and how many bytes may be used there. Each access is checked against that size, and must be
 * aligned for its type. Offsets are in bytes, but the methods that end in {@code At} take an array's index.
 */
final class Memory {
    static final Memory NULL = at(0);

    // Java reaches memory through buffers, which are slow to make and hold under 2 GiB. So the address space is cut
    // into
    // windows, and the buffers of recent ones are kept. Threads race for the slots, which is harmless: a window is
    // immutable.
    private static final int WINDOW_BITS = 30;
    private static final int WINDOW_BYTES = 1 << WINDOW_BITS;
    private static final Window[] WINDOWS = new Window[256];

    private final long address;
    private final long size;

    private record Window(long number, long start, ByteBuffer buffer) {
        static Window of(long address) {
            long number = address >>> WINDOW_BITS;
            int slot = Long.hashCode(number ^ number >>> 8) & (WINDOWS.length - 1);
            Window window = WINDOWS[slot];
            if (window == null || window.number != number) {
                // A buffer cannot start at NULL.
                int skipped = number == 0 ? Long.BYTES : 0;
                long start = (number << WINDOW_BITS) + skipped;
                ByteBuffer buffer = Platform.BRIDGE.view(start, WINDOW_BYTES - skipped);
                window = new Window(number, start, buffer.order(ByteOrder.nativeOrder()));
                WINDOWS[slot] = window;
            }
            return window;
        }

        int index(long address) {
            return (int) (address - start);
        }
    }

    /** Copies {@code count} elements between a buffer and an array, where they begin at {@code first}. */
    private interface Copy {
        void run(ByteBuffer piece, int first, int count);
    }

    Memory(long address, long size) {
        this.address = address;
        this.size = size;
    }

    /** A pointer, through which nothing can be read until it is given a size. */
    static Memory at(long address) {
        return new Memory(address, 0);
    }

    long address() {
        return address;
    }

    long byteSize() {
        return size;
    }

    /** The same address, with a size that the library has vouched for. */
    Memory withSize(long size) {
        return new Memory(address, size);
    }

    Memory slice(long offset, long length) {
        return new Memory(checked(offset, length), length);
    }

    private long checked(long offset, long length) {
        return address + Objects.checkFromIndexSize(offset, length, size);
    }

    byte getByte(long offset) {
        long at = checked(offset, Byte.BYTES);
        Window window = Window.of(at);
        return window.buffer.get(window.index(at));
    }

    void setByte(long offset, byte value) {
        long at = checked(offset, Byte.BYTES);
        Window window = Window.of(at);
        window.buffer.put(window.index(at), value);
    }

    int getInt(long offset) {
        long at = checked(offset, Integer.BYTES);
        Window window = Window.of(at);
        return window.buffer.getInt(window.index(at));
    }

    void setInt(long offset, int value) {
        long at = checked(offset, Integer.BYTES);
        Window window = Window.of(at);
        window.buffer.putInt(window.index(at), value);
    }

    long getLong(long offset) {
        long at = checked(offset, Long.BYTES);
        Window window = Window.of(at);
        return window.buffer.getLong(window.index(at));
    }

    void setLong(long offset, long value) {
        long at = checked(offset, Long.BYTES);
        Window window = Window.of(at);
        window.buffer.putLong(window.index(at), value);
    }

    double getDouble(long offset) {
        return Double.longBitsToDouble(getLong(offset));
    }

    void setDouble(long offset, double value) {
        setLong(offset, Double.doubleToRawLongBits(value));
    }

    Memory getAddress(long offset) {
        return at(getLong(offset));
    }

    void setAddress(long offset, Memory value) {
        setLong(offset, value.address);
    }

    long getLongAt(long index) {
        return getLong(index * Long.BYTES);
    }

    void setIntAt(long index, int value) {
        setInt(index * Integer.BYTES, value);
    }

    void setLongAt(long index, long value) {
        setLong(index * Long.BYTES, value);
    }

    void setDoubleAt(long index, double value) {
        setDouble(index * Double.BYTES, value);
    }

    void setAddressAt(long index, Memory value) {
        setAddress(index * Long.BYTES, value);
    }

    byte[] toBytes() {
        var bytes = new byte[Math.toIntExact(size)];
        read(bytes, 0);
        return bytes;
    }

    /** The text from here to a NUL, which the library has vouched for. */
    String string() {
        Memory open = withSize(Integer.MAX_VALUE);
        int length = 0;
        while (open.getByte(length) != 0) {
            length++;
        }
        return new String(withSize(length).toBytes(), UTF_8);
    }

    /** Copies all of this into an array, from {@code start} on. */
    void read(byte[] into, int start) {
        copy(0, Math.toIntExact(size), Byte.BYTES, (piece, first, count) -> piece.get(into, start + first, count));
    }

    void read(long[] into, int length) {
        copy(
                0,
                length,
                Long.BYTES,
                (piece, first, count) -> piece.asLongBuffer().get(into, first, count));
    }

    void write(long offset, byte[] values) {
        copy(offset, values.length, Byte.BYTES, (piece, first, count) -> piece.put(values, first, count));
    }

    void write(long[] values) {
        copy(
                0,
                values.length,
                Long.BYTES,
                (piece, first, count) -> piece.asLongBuffer().put(values, first, count));
    }

    void write(double[] values) {
        copy(
                0,
                values.length,
                Double.BYTES,
                (piece, first, count) -> piece.asDoubleBuffer().put(values, first, count));
    }

    private void copy(long offset, int length, int width, Copy copy) {
        long start = checked(offset, (long) length * width);
        if (start % width != 0) {
            throw new IllegalArgumentException("an array is not aligned for its type");
        }
        for (int done = 0; done < length; ) {
            long at = start + (long) done * width;
            Window window = Window.of(at);
            int index = window.index(at);
            int count = Math.min(length - done, (window.buffer.capacity() - index) / width);
            copy.run(window.buffer.slice(index, count * width).order(ByteOrder.nativeOrder()), done, count);
            done += count;
        }
    }
}
