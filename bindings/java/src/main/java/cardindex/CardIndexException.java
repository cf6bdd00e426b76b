package cardindex;

/** A failure, with its cause as a {@link Status} and in words. */
public final class CardIndexException extends RuntimeException {
    private static final long serialVersionUID = 1;

    /** The cause. */
    private final Status status;

    CardIndexException(Status status, String message) {
        super(message);
        this.status = status;
    }

    /** {@return the cause} */
    public Status status() {
        return status;
    }

    /** The same failure, with the column that it concerns before its words. */
    CardIndexException in(Column<?> column) {
        return status.because("column \"%s\": %s", column.name(), getMessage());
    }
}
