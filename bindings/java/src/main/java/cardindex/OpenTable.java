package cardindex;

import static cardindex.TableFunctions.TABLE_FREE;

import cardindex.Handles.Handle;

/**
 * The handle of a table. A call may wait for a batch whose owner is about to use or close the table. So no lock is held
 * during a call, and the last one to end frees the handle.
 */
final class OpenTable {
    private final Handle handle;
    private int calls;
    private boolean closed;

    OpenTable(Memory pointer) {
        handle = new Handles().add(pointer, TABLE_FREE);
    }

    /** For an action of {@link #use}. */
    Memory pointer() {
        return handle.pointer();
    }

    <T> T use(Call.Action<T> action) {
        synchronized (this) {
            requireOpen();
            calls++;
        }
        try {
            return Call.with(action);
        } finally {
            leave();
        }
    }

    synchronized void requireOpen() {
        if (closed) {
            throw new IllegalStateException("the table is closed");
        }
    }

    void close() {
        synchronized (this) {
            closed = true;
            calls++;
        }
        leave();
    }

    private void leave() {
        boolean isLast;
        synchronized (this) {
            isLast = --calls == 0 && closed;
        }
        if (isLast) {
            handle.close();
        }
    }
}
