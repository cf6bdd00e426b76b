package cardindex;

import java.util.Arrays;
import java.util.Locale;

/** The cause of a {@link CardIndexException}. */
public enum Status {
    /** An option, a value or a batch breaks a limit, or a clause or an Arrow stream is faulty. */
    INVALID_ARGUMENT(4),
    /** The table has no column of that name. */
    NO_SUCH_COLUMN(5),
    /** A value or a batch does not suit its column. */
    TYPE_MISMATCH(6),
    /** The query is for a table with other columns. */
    OTHER_SCHEMA(7),
    /** The bytes are neither a model nor an index. */
    NOT_CARDINDEX(8),
    /** An index was needed, and this is a model. */
    NOT_AN_INDEX(9),
    /** A model was needed, and this is an index. */
    NOT_A_MODEL(10),
    /** The file needs a newer library. */
    UNSUPPORTED_FORMAT(11),
    /** The file ends early. */
    TRUNCATED(12),
    /** A part of the file fails its checks. */
    DAMAGED(13),
    /** A build or a table could not write a file. */
    WRITE_FAILED(15),
    /** The thread was interrupted during a build, or while it waited for a batch. Its interrupt status stays set. */
    CANCELLED(16),
    /** The training device is absent or failed. */
    DEVICE_FAILED(17),
    /** A bug, or a cause that only a newer library knows. */
    INTERNAL(18);

    // Statuses of C that are no constants here, since a new one would break an exhaustive switch.
    static final int NULL_POINTER = 1;
    static final int MISALIGNED = 2;
    static final int READ_FAILED = 14;
    static final int OUT_OF_MEMORY = 19;
    static final int LOCKED = 20;

    final int code;

    Status(int code) {
        this.code = code;
    }

    /** Throws what stands for a status of C. Memory that is refused is an error, as it is in {@code Arena.allocate}. */
    static void raise(int code, String message) {
        if (code == OUT_OF_MEMORY) {
            throw new OutOfMemoryError(message);
        }
        throw new CardIndexException(of(code), message);
    }

    private static Status of(int code) {
        return Arrays.stream(values())
                .filter(known -> known.code == code)
                .findAny()
                .orElse(code == NULL_POINTER || code == MISALIGNED ? INVALID_ARGUMENT : INTERNAL);
    }

    CardIndexException because(String format, Object... arguments) {
        return new CardIndexException(this, String.format(Locale.ROOT, format, arguments));
    }
}
