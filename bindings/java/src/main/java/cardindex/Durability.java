package cardindex;

/** What a commit that has returned survives. Either way a batch is whole or absent. */
public enum Durability {
    /** A loss of power. */
    FULL(0),
    /** The death of the process. A loss of power may take the last batches, back to the last {@link Table#sync}. */
    RELAXED(1);

    final int code;

    Durability(int code) {
        this.code = code;
    }
}
