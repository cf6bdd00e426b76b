package cardindex;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Some owning handles of the library. Each is freed once: when it is closed, when they all are, or else when it has
 * been collected. Whoever closes one must keep calls off it.
 */
final class Handles implements AutoCloseable {
    private final Set<Release> open = ConcurrentHashMap.newKeySet();

    /** Frees a pointer. It must not refer to the pointer's holder, which could then never be collected. */
    interface Free {
        void free(MemorySegment pointer) throws Throwable;
    }

    record Handle(MemorySegment pointer, Runnable release) implements AutoCloseable {
        @Override
        public void close() {
            release.run();
        }
    }

    /** The same pointer, which only the collector frees. A call that is given it keeps it reachable. */
    @SuppressWarnings("restricted")
    static MemorySegment collected(MemorySegment pointer, Free free) {
        return pointer.reinterpret(Arena.ofAuto(), _ -> run(free, pointer));
    }

    Handle add(MemorySegment pointer, Free free) {
        var release = new Release(pointer, free);
        open.add(release);
        return new Handle(collected(pointer, _ -> release.run()), release);
    }

    @Override
    public void close() {
        open.forEach(Release::run);
    }

    private static void run(Free free, MemorySegment pointer) {
        try {
            free.free(pointer);
        } catch (Throwable thrown) {
            throw Library.unchecked(thrown);
        }
    }

    /** It is equal only to itself, as a later handle may have the same address. */
    private final class Release implements Runnable {
        private final MemorySegment pointer;
        private final Free free;

        Release(MemorySegment pointer, Free free) {
            this.pointer = pointer;
            this.free = free;
        }

        @Override
        public void run() {
            if (open.remove(this)) {
                Handles.run(free, pointer);
            }
        }
    }
}
