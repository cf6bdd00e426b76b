package cardindex;

import static cardindex.JoinFunctions.JOIN_ESTIMATE;
import static cardindex.JoinFunctions.JOIN_FREE;
import static cardindex.JoinFunctions.JOIN_RELATIONS;
import static cardindex.Structs.JOIN_ROWS;
import static cardindex.Structs.offset;

import cardindex.Handles.Handle;

/**
 * An inner join whose filters have been applied, so that any subset of its relations is quick to estimate. Threads that
 * share it take turns. It must be closed, and may outlive its {@link Joins}.
 */
public final class Join implements AutoCloseable {
    private static final long ROWS = offset(JOIN_ROWS, "rows");
    private static final long LOWER = offset(JOIN_ROWS, "lower");
    private static final long UPPER = offset(JOIN_ROWS, "upper");

    private final Object lock = new Object();
    private final Handle handle;
    private final int relationCount;
    private boolean closed;

    Join(Memory pointer) {
        handle = new Handles().add(pointer, JOIN_FREE);
        relationCount = Math.toIntExact((long) JOIN_RELATIONS.invoke(handle.pointer()));
    }

    /** {@return the number of the join's relations} */
    public int relationCount() {
        return relationCount;
    }

    /**
     * Estimates the join of some of the relations, each under its own filter. Equalities that follow through the other
     * relations count too, and relations that nothing joins are multiplied. An equality that is no declared key's gives
     * {@link Status#INVALID_ARGUMENT}.
     *
     * @param subset a bit for each, as in {@code 1 << customers | 1 << orders}
     * @return the estimate and its bounds
     */
    public JoinEstimate estimate(int subset) {
        synchronized (lock) {
            if (closed) {
                throw new IllegalStateException("the join is closed");
            }
            return Call.with(call -> {
                Memory got = call.out;
                call.check((int) JOIN_ESTIMATE.invoke(handle.pointer(), subset, got, call.error));
                return new JoinEstimate(got.getDouble(ROWS), got.getDouble(LOWER), got.getDouble(UPPER));
            });
        }
    }

    /** Waits for a call under way, and frees the join. It may be repeated. */
    @Override
    public void close() {
        synchronized (lock) {
            closed = true;
            handle.close();
        }
    }
}
