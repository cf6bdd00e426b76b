package cardindex;

import java.util.LinkedHashSet;
import java.util.Set;

/**
 * The cursors of an index that have lately begun, and are not finished. A stream that stops early does not say so, and
 * the collector cannot see what its cursor holds. So past a limit, the oldest is released. If it was still wanted it
 * finds its place again, and as it is not added twice, that happens only once.
 */
final class RecentCursors {
    static final int LIMIT = 256;

    private final Set<Cursor> cursors = new LinkedHashSet<>();

    /** The caller must hold no lock, as this may wait for another cursor's batch. */
    void add(Cursor cursor) {
        Cursor oldest;
        synchronized (this) {
            cursors.add(cursor);
            if (cursors.size() <= LIMIT) {
                return;
            }
            oldest = cursors.iterator().next();
            cursors.remove(oldest);
        }
        oldest.release();
    }

    synchronized void remove(Cursor cursor) {
        cursors.remove(cursor);
    }
}
