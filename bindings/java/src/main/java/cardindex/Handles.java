package cardindex;

import java.lang.ref.Cleaner;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Some owning handles of the library. Each is freed once: when it is closed, when they all are, or else when it has
 * been collected. Whoever closes one must keep calls off it.
 */
final class Handles implements AutoCloseable {
    private static final Cleaner CLEANER = Cleaner.create();

    private final Set<Release> open = ConcurrentHashMap.newKeySet();

    /** Frees a pointer. It must not refer to the pointer's holder, which could then never be collected. */
    interface Free {
        void free(Memory pointer);
    }

    record Handle(Memory pointer, Runnable release) implements AutoCloseable {
        @Override
        public void close() {
            release.run();
        }
    }

    /** The same pointer, which only the collector frees. A call that is given it keeps it reachable. */
    static Memory collected(Memory pointer, Free free) {
        Memory held = Memory.at(pointer.address());
        CLEANER.register(held, () -> free.free(pointer));
        return held;
    }

    Handle add(Memory pointer, Free free) {
        var release = new Release(pointer, free);
        open.add(release);
        return new Handle(collected(pointer, unused -> release.run()), release);
    }

    @Override
    public void close() {
        open.forEach(Release::run);
    }

    /** It is equal only to itself, as a later handle may have the same address. */
    private final class Release implements Runnable {
        private final Memory pointer;
        private final Free free;

        Release(Memory pointer, Free free) {
            this.pointer = pointer;
            this.free = free;
        }

        @Override
        public void run() {
            if (open.remove(this)) {
                free.free(pointer);
            }
        }
    }
}
