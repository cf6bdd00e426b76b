package cardindex;

import java.util.Spliterators;
import java.util.function.LongConsumer;

/** The ids of a cursor's rows. */
final class IdSpliterator extends Spliterators.AbstractLongSpliterator {
    private final Cursor cursor;
    private long[] ids = {};
    private int next;
    private int count;

    IdSpliterator(Cursor cursor) {
        super(Long.MAX_VALUE, ORDERED | IMMUTABLE | NONNULL);
        this.cursor = cursor;
    }

    @Override
    public boolean tryAdvance(LongConsumer action) {
        if (next == count) {
            try (var call = new Call()) {
                if (!refill(call, Cursor.buffer(call))) {
                    return false;
                }
            }
        }
        action.accept(ids[next++]);
        return true;
    }

    @Override
    public void forEachRemaining(LongConsumer action) {
        try (var call = new Call()) {
            Memory buffer = Cursor.buffer(call);
            while (next < count || refill(call, buffer)) {
                int first = next;
                next = count;
                drain(ids, first, count, action);
            }
        } finally {
            cursor.release();
        }
    }

    private boolean refill(Call call, Memory buffer) {
        count = cursor.nextIds(call, buffer);
        next = 0;
        if (ids.length < count) {
            ids = new long[count];
        }
        buffer.read(ids, count);
        return count > 0;
    }

    /** On its own, this compiles to a plain loop over an array. */
    private static void drain(long[] ids, int first, int end, LongConsumer action) {
        for (int at = first; at < end; at++) {
            action.accept(ids[at]);
        }
    }
}
