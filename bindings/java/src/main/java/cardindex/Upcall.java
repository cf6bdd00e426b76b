package cardindex;

import java.util.Arrays;

/**
 * Java code that the library may call until this is closed. Every callback is the one C function {@link Callbacks#FUNCTION}, and its
 * context says which is meant. It must come on a thread that Java knows, as a builder's callbacks do.
 */
final class Upcall implements AutoCloseable {
    /** By context, which is never 0. Finding one allocates nothing, so a full heap cannot fail it. */
    private static volatile Target[] targets = new Target[16];

    final Memory context;

    /** Takes the three words after the context. It must throw nothing. */
    interface Target {
        int run(long a, long b, long c);
    }

    Upcall(Target target) {
        synchronized (Upcall.class) {
            int slot = 1;
            while (slot < targets.length && targets[slot] != null) {
                slot++;
            }
            context = Memory.at(slot);
            Target[] all = slot < targets.length ? targets : Arrays.copyOf(targets, 2 * slot);
            all[slot] = target;
            targets = all;
        }
    }

    static int dispatch(long context, long a, long b, long c) {
        Target target = targets[(int) context];
        return target == null ? 1 : target.run(a, b, c);
    }

    /** It is called once, as the context may then go to another. */
    @Override
    public void close() {
        synchronized (Upcall.class) {
            targets[(int) context.address()] = null;
        }
    }
}
