package cardindex;

import static cardindex.Structs.TABLE_OPTIONS;
import static cardindex.Structs.offset;

import java.time.Duration;
import java.util.Objects;

/** How a {@link Table} is written. It copies them when it is made or opened. */
public final class TableOptions {
    /** To the library, 0 itself asks for the default. */
    static final long NO_WAIT = 0xFFFF_FFFFL;

    private static final Duration LONGEST_WAIT = Duration.ofMillis(NO_WAIT - 1);

    private Durability durability = Durability.FULL;
    private Merges merges = Merges.INLINE;
    private long waitMilliseconds;
    private int logRows;
    private BuildOptions build = new BuildOptions();

    /** Starts from the defaults. */
    public TableOptions() {}

    /**
     * Chooses what a commit survives.
     *
     * @param durability by default {@link Durability#FULL}
     * @return these options
     */
    public TableOptions durability(Durability durability) {
        this.durability = Objects.requireNonNull(durability);
        return this;
    }

    /**
     * Chooses when parts are merged.
     *
     * @param merges by default {@link Merges#INLINE}
     * @return these options
     */
    public TableOptions merges(Merges merges) {
        this.merges = Objects.requireNonNull(merges);
        return this;
    }

    /**
     * Sets how long opening waits for another writer to close the table.
     *
     * @param wait by default 10 seconds; zero does not wait, and more than 49 days is 49 days
     * @return these options
     */
    public TableOptions waitFor(Duration wait) {
        if (wait.isNegative()) {
            throw Status.INVALID_ARGUMENT.because("a wait cannot be %s", wait);
        }
        long milliseconds = (wait.compareTo(LONGEST_WAIT) < 0 ? wait : LONGEST_WAIT).toMillis();
        waitMilliseconds = milliseconds == 0 ? NO_WAIT : milliseconds;
        return this;
    }

    /**
     * Sets how many rows the log has when it is flushed into a part. Every read scans them.
     *
     * @param logRows the number, or 0 for 65,536
     * @return these options
     */
    public TableOptions logRows(int logRows) {
        if (logRows < 0) {
            throw Status.INVALID_ARGUMENT.because("logRows cannot be %d", logRows);
        }
        this.logRows = logRows;
        return this;
    }

    /**
     * Chooses how parts are built.
     *
     * @param build with no progress; a new table keeps the model's bytes, preset, row sample and seed for good
     * @return these options
     */
    public TableOptions build(BuildOptions build) {
        this.build = Objects.requireNonNull(build);
        return this;
    }

    Memory encode(Arena arena) {
        Memory options = Structs.sized(arena, TABLE_OPTIONS);
        options.setInt(offset(TABLE_OPTIONS, "durability"), durability.code);
        options.setInt(offset(TABLE_OPTIONS, "merges"), merges.code);
        options.setInt(offset(TABLE_OPTIONS, "wait_milliseconds"), (int) waitMilliseconds);
        options.setLong(offset(TABLE_OPTIONS, "log_rows"), logRows);
        options.setAddress(offset(TABLE_OPTIONS, "build"), build.encode(arena, null));
        return options;
    }
}
