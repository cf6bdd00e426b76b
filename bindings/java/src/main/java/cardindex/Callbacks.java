package cardindex;

import java.util.Arrays;
import java.util.function.Consumer;

/**
 * What the library calls during a write, on the writing thread. An exception cannot cross the library, so it is kept, and
 * the build is cancelled.
 */
final class Callbacks {
    static final Memory FUNCTION = Memory.at(Platform.BRIDGE.callback(Upcall.class));

    private static final byte[] NOTHING = {};
    private static final Consumer<Progress> NOBODY = unused -> {};

    private Consumer<Progress> listener = NOBODY;
    private Throwable thrown;
    private byte[] output = NOTHING;
    private int length;

    /** A stack that ran out in the library, or on its way back, could end the JVM, so it is made to run out here first. */
    static void requireStack() {
        descend(1024);
    }

    private static int descend(int frames) {
        return frames == 0 ? 0 : descend(frames - 1) ^ frames;
    }

    void begin(Consumer<Progress> listener) {
        this.listener = listener;
    }

    /** An upcall keeps this from the collector, and so would keep a builder that its listener refers to. */
    void end() {
        listener = NOBODY;
        thrown = null;
        output = NOTHING;
        length = 0;
    }

    int progress(long stage, long done, long total) {
        try {
            listener.accept(new Progress(Stage.of((int) stage), done, total));
            return Thread.currentThread().isInterrupted() ? 1 : 0;
        } catch (Throwable caught) {
            thrown = caught;
            return 1;
        }
    }

    int write(long offset, long bytes, long count) {
        try {
            if (offset + count > Integer.MAX_VALUE) {
                throw Status.WRITE_FAILED.because("the index is too big for an array: write it to a file");
            }
            length = Math.max(length, (int) (offset + count));
            if (length > output.length) {
                output = Arrays.copyOf(output, Math.max(length, output.length + output.length / 2));
            }
            new Memory(bytes, count).read(output, (int) offset);
            return 0;
        } catch (Throwable caught) {
            thrown = caught;
            return 1;
        }
    }

    /** Throws what a callback has caught. */
    void rethrow() {
        if (thrown != null) {
            throw Call.unchecked(thrown);
        }
    }

    byte[] output() {
        return Arrays.copyOf(output, length);
    }
}
