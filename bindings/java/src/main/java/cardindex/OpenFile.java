package cardindex;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.file.AccessMode;
import java.nio.file.FileSystemException;
import java.nio.file.Path;
import java.util.concurrent.locks.StampedLock;

/**
 * The handles that keep a model, an index or a snapshot open. They must not be freed during a call, so each call holds a
 * read lock, which is never held while the caller's code runs.
 */
final class OpenFile {
    final Handles handles = new Handles();
    private final StampedLock lock = new StampedLock();
    private final String closedMessage;
    private volatile boolean closed;

    /** The model, the index or the snapshot. */
    final Memory handle;

    OpenFile(Memory pointer, Handles.Free free) {
        this(pointer, free, "the model or index is closed");
    }

    OpenFile(Memory pointer, Handles.Free free, String closedMessage) {
        this.closedMessage = closedMessage;
        handle = handles.add(pointer, free).pointer();
    }

    /** Has the library open a path into {@link Call#out}, and gives its status. */
    interface Mapper {
        int map(Call call, Memory path);
    }

    /** Gives the handle of a mapped file, or of a table. */
    static Memory map(Path path, Mapper mapper) throws IOException {
        try (var call = new Call()) {
            int status = mapper.map(call, Values.path(call.arena, path));
            if (status == Status.READ_FAILED) {
                // This throws the subclass that the rest of Java would, such as NoSuchFileException.
                path.getFileSystem().provider().checkAccess(path, AccessMode.READ);
                throw new FileSystemException(path.toString(), null, call.message(status));
            }
            if (status == Status.LOCKED) {
                throw new TableLockedException(path);
            }
            call.check(status);
            return call.outPointer();
        }
    }

    <T> T use(Call.Action<T> action) {
        try (var call = new Call()) {
            return use(call, action);
        }
    }

    <T> T use(Call call, Call.Action<T> action) {
        requireOpen();
        // Only closing holds the write lock, so a call never has to wait.
        long stamp = lock.tryReadLock();
        if (stamp == 0) {
            throw new IllegalStateException(closedMessage);
        }
        try {
            requireOpen();
            return action.run(call);
        } finally {
            lock.unlockRead(stamp);
            // The action may have read through pointers into the file, which the collector cannot see.
            Reference.reachabilityFence(handle);
        }
    }

    void requireOpen() {
        if (closed) {
            throw new IllegalStateException(closedMessage);
        }
    }

    void close() {
        // The flag goes first, so that a steady flow of new calls cannot keep the lock.
        closed = true;
        long stamp = lock.writeLock();
        try {
            handles.close();
        } finally {
            lock.unlockWrite(stamp);
        }
    }
}
