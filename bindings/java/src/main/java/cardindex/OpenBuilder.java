package cardindex;

import cardindex.Handles.Handle;
import java.lang.ref.Reference;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Consumer;

/** The handle of either kind of builder, with its callbacks. It is for one thread at a time, so each call holds a lock. */
final class OpenBuilder {
    final Callbacks callbacks = new Callbacks();

    private final ReentrantLock lock = new ReentrantLock();
    private final Consumer<Progress> listener;
    private final Handle handle;
    private boolean closed;

    /** Has the library make a builder into {@link Call#out}, and gives its status. */
    interface Maker {
        int make(Call call, Memory options);
    }

    OpenBuilder(BuildOptions options, Maker maker, Handles.Free free) {
        listener = options.listener();
        var progress = new Upcall(callbacks::progress);
        try (var call = new Call()) {
            call.check(maker.make(call, options.encode(call.arena, progress)));
            handle = new Handles().add(call.outPointer(), pointer -> {
                free.free(pointer);
                progress.close();
            });
        } catch (Throwable thrown) {
            progress.close();
            throw thrown;
        }
    }

    /** For an action of {@link #use}. */
    Memory pointer() {
        return handle.pointer();
    }

    <T> T use(Call.Action<T> action) {
        lock();
        try {
            if (closed) {
                throw new IllegalStateException("the builder is closed");
            }
            callbacks.begin(listener);
            return Call.with(action);
        } finally {
            callbacks.end();
            lock.unlock();
            // The action may have read a string that the builder owns.
            Reference.reachabilityFence(handle);
        }
    }

    void close() {
        lock();
        try {
            closed = true;
            handle.close();
        } finally {
            lock.unlock();
        }
    }

    private void lock() {
        if (lock.isHeldByCurrentThread()) {
            throw new IllegalStateException("a progress listener cannot use its own builder");
        }
        lock.lock();
    }
}
