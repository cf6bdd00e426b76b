package cardindex;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.util.Random;
import org.junit.jupiter.api.Test;

class MemoryTest {
    private static final long WINDOW = 1 << 30;

    @Test
    void copiesCrossFromOneWindowIntoTheNext() {
        long[] longs = new Random(1).longs(100).toArray();
        var bytes = new byte[800];
        new Random(2).nextBytes(bytes);
        try (var arena = new Arena()) {
            // Only the pages that are touched take any memory.
            Memory block = arena.allocate(WINDOW + 2048);
            long edge = 1024 + Math.floorMod(-(block.address() + 1024), WINDOW);
            Memory across = block.slice(edge - 240, 800);

            across.write(longs);
            for (int at = 0; at < longs.length; at++) {
                assertEquals(longs[at], across.getLongAt(at));
            }
            var back = new long[longs.length];
            across.read(back, back.length);
            assertArrayEquals(longs, back);

            across.write(0, bytes);
            assertEquals(bytes[240], block.getByte(edge));
            assertArrayEquals(bytes, across.toBytes());
        }
    }

    @Test
    void anAccessPastTheEndIsRefused() {
        try (var arena = new Arena()) {
            Memory memory = arena.allocate(12);
            assertThrows(IndexOutOfBoundsException.class, () -> memory.getLong(8));
            assertThrows(IndexOutOfBoundsException.class, () -> memory.setInt(-4, 0));
            assertThrows(IndexOutOfBoundsException.class, () -> memory.write(new long[2]));
            assertThrows(IndexOutOfBoundsException.class, () -> Memory.NULL.getByte(0));
        }
    }
}
