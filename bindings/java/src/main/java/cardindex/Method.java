package cardindex;

/** A way to estimate. */
public enum Method {
    /** Samples an index's pages. On a model, {@link #MODEL}. */
    AUTO(0),
    /** Samples from the model, and reads no page. */
    MODEL(1),
    /** The model's mass on key ranges that cover the query: usually too high, but no bound. */
    CDF(2),
    /** An exact count up to 1% of the table, else {@link #MODEL}. It needs an index. */
    THRESHOLD(3);

    final int code;

    Method(int code) {
        this.code = code;
    }
}
