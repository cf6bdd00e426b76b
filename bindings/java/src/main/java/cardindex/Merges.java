package cardindex;

/** When a table's parts of like size are merged. */
public enum Merges {
    /** Within the commit that fills the log, which then takes longer. */
    INLINE(0),
    /** On a thread of the table's own. A commit joins in only if that falls far behind. */
    BACKGROUND(1),
    /** In {@link Table#merge}. Until then, reads slow down as parts are added. */
    MANUAL(2);

    final int code;

    Merges(int code) {
        this.code = code;
    }
}
