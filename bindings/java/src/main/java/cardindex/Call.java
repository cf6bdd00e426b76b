package cardindex;

import static cardindex.Functions.STATUS_MESSAGE;
import static cardindex.Structs.ERROR;
import static cardindex.Structs.ESTIMATE;
import static java.nio.charset.StandardCharsets.UTF_8;

/** The native memory of a call's arguments and outputs, which lasts no longer than the method that makes it. */
final class Call implements AutoCloseable {
    private static final long MESSAGE = Structs.offset(ERROR, "message");
    /** The library cuts a message at a whole character, so one of this many bytes may have lost its end. */
    private static final long FULL_MESSAGE = ERROR.byteSize() - MESSAGE - 4;

    final Arena arena = new Arena();
    private final Memory block = arena.allocate(ERROR.byteSize() + ESTIMATE.byteSize());
    final Memory error = block.slice(0, ERROR.byteSize());
    /** Room for any one output: an estimate is the largest. */
    final Memory out = block.slice(ERROR.byteSize(), ESTIMATE.byteSize());

    /** Calls into the library. */
    interface Action<T> {
        T run(Call call);
    }

    static <T> T with(Action<T> action) {
        try (var call = new Call()) {
            return action.run(call);
        }
    }

    /** For what was caught as a Throwable, though it should be unchecked. */
    static RuntimeException unchecked(Throwable thrown) {
        if (thrown instanceof Error error) {
            throw error;
        }
        return thrown instanceof RuntimeException exception ? exception : new IllegalStateException(thrown);
    }

    /** Throws, unless the function that was given {@link #error} has succeeded. */
    void check(int status) {
        if (status != 0) {
            Status.raise(status, message(status));
        }
    }

    /** A long path can leave no room for the cause, and then the status has to give it. */
    String message(int status) {
        String message = error.slice(MESSAGE, 0).string();
        return message.getBytes(UTF_8).length < FULL_MESSAGE
                ? message
                : ((Memory) STATUS_MESSAGE.invoke(status)).string() + ": " + message;
    }

    long outLong() {
        return out.getLong(0);
    }

    Memory outPointer() {
        return out.getAddress(0);
    }

    @Override
    public void close() {
        arena.close();
    }
}
