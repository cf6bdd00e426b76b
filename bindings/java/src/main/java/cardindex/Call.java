package cardindex;

import static cardindex.Functions.STATUS_MESSAGE;
import static cardindex.Structs.ERROR;
import static cardindex.Structs.ESTIMATE;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_LONG;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.foreign.Arena;
import java.lang.foreign.MemorySegment;

/** The native memory of a call's arguments and outputs, which lasts no longer than the method that makes it. */
final class Call implements AutoCloseable {
    private static final long MESSAGE = Structs.offset(ERROR, "message");
    /** The library cuts a message at a whole character, so one of this many bytes may have lost its end. */
    private static final long FULL_MESSAGE = ERROR.byteSize() - MESSAGE - 4;

    final Arena arena = Arena.ofConfined();
    private final MemorySegment block = arena.allocate(ERROR.byteSize() + ESTIMATE.byteSize(), Long.BYTES);
    final MemorySegment error = block.asSlice(0, ERROR);
    /** Room for any one output: an estimate is the largest. */
    final MemorySegment out = block.asSlice(ERROR.byteSize());

    /** Calls into the library. */
    interface Action<T> {
        T run(Call call) throws Throwable;
    }

    static <T> T with(Action<T> action) {
        try (var call = new Call()) {
            return action.run(call);
        } catch (Throwable thrown) {
            throw Library.unchecked(thrown);
        }
    }

    /** Throws, unless the function that was given {@link #error} has succeeded. */
    void check(int status) throws Throwable {
        if (status != 0) {
            Status.raise(status, message(status));
        }
    }

    /** A long path can leave no room for the cause, and then the status has to give it. */
    String message(int status) throws Throwable {
        String message = error.getString(MESSAGE);
        return message.getBytes(UTF_8).length < FULL_MESSAGE
                ? message
                : Library.string((MemorySegment) STATUS_MESSAGE.invokeExact(status)) + ": " + message;
    }

    long outLong() {
        return out.get(JAVA_LONG, 0);
    }

    MemorySegment outPointer() {
        return out.get(ADDRESS, 0);
    }

    @Override
    public void close() {
        arena.close();
    }
}
