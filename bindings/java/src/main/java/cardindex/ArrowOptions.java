package cardindex;

import static cardindex.Structs.STREAM_OPTIONS;
import static cardindex.Structs.offset;

/** How {@link Index#exportArrow(Query, long, ArrowOptions)} lays rows out. */
public final class ArrowOptions {
    private int batchRows;
    private boolean binaryText;

    /** Starts from the defaults. */
    public ArrowOptions() {}

    /**
     * Sets the most rows in a batch.
     *
     * @param batchRows the number, or 0 for 8,192; more than 32,768 is 32,768
     * @return these options
     */
    public ArrowOptions batchRows(int batchRows) {
        if (batchRows < 0) {
            throw Status.INVALID_ARGUMENT.because("batchRows cannot be %d", batchRows);
        }
        this.batchRows = batchRows;
        return this;
    }

    /**
     * Chooses whether text is {@code binary}.
     *
     * @param binaryText by default false: text is {@code utf8}, and other bytes fail the stream
     * @return these options
     */
    public ArrowOptions binaryText(boolean binaryText) {
        this.binaryText = binaryText;
        return this;
    }

    Memory encode(Arena arena) {
        Memory options = Structs.sized(arena, STREAM_OPTIONS);
        options.setInt(offset(STREAM_OPTIONS, "batch_rows"), batchRows);
        options.setInt(offset(STREAM_OPTIONS, "binary_text"), binaryText ? 1 : 0);
        return options;
    }
}
