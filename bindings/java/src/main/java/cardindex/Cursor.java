package cardindex;

import static cardindex.Functions.CURSOR_FREE;
import static cardindex.Functions.CURSOR_NEXT;
import static cardindex.Functions.CURSOR_NEXT_VALUES;
import static cardindex.Structs.VALUE;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import cardindex.Handles.Handle;
import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/** A place among the rows of a search, which it fetches in batches. It can lose the library's cursor and go on. */
final class Cursor {
    static final int BATCH = 1024;

    /** Calls {@code cardindex_select} or one of its like, with the count going to {@link Call#out}. */
    interface Search {
        int start(Call call, MemorySegment ids, long capacity, MemorySegment rest) throws Throwable;
    }

    private final OpenFile file;
    private final RecentCursors recent;
    private final Search search;
    /** The library's cursor at {@link #position}, or null. */
    private Handle handle;

    private long position;
    private boolean ended;

    Cursor(OpenFile file, RecentCursors recent, Search search) {
        this.file = file;
        this.recent = recent;
        this.search = search;
    }

    /** Room for a batch's ids. */
    static MemorySegment buffer(Call call) {
        return call.arena.allocate(JAVA_LONG, BATCH);
    }

    /** Fills a {@link #buffer}, and gives the number of ids, which is 0 at the end. */
    int nextIds(Call call, MemorySegment ids) {
        return fetch(call, BATCH, _ -> {
            if (position == 0) {
                start(call, ids, BATCH);
            } else {
                next(call, resume(call, ids), ids);
            }
            return call.outLong();
        });
    }

    /** The next batch, which is empty at the end. */
    List<Row> nextRows(List<Column<?>> schema) {
        var rows = new ArrayList<Row>();
        long capacity = BATCH / schema.size();
        try (var call = new Call()) {
            fetch(call, capacity, _ -> {
                MemorySegment ids = buffer(call);
                MemorySegment values = call.arena.allocate(VALUE, BATCH);
                call.check((int) CURSOR_NEXT_VALUES.invokeExact(
                        resume(call, ids), ids, capacity, values, (long) BATCH, call.out, call.error));
                long count = call.outLong();
                for (long at = 0; at < count; at++) {
                    rows.add(new Row(ids.getAtIndex(JAVA_LONG, at), Values.decodeRow(schema, values, at)));
                }
                return count;
            });
        }
        return rows;
    }

    /** A failure leaves the position where it was, so that going on can never give a short result. */
    private int fetch(Call call, long capacity, Call.Action<Long> read) {
        long count = 0;
        boolean begun;
        synchronized (this) {
            if (ended) {
                return 0;
            }
            try {
                count = file.use(call, read);
                ended = count < capacity;
                begun = position == 0 && !ended;
                position += count;
            } finally {
                if (count < capacity) {
                    release();
                }
            }
        }
        if (begun) {
            recent.add(this);
        }
        return (int) count;
    }

    private static void next(Call call, MemorySegment cursor, MemorySegment ids) throws Throwable {
        call.check((int) CURSOR_NEXT.invokeExact(cursor, ids, (long) BATCH, call.out, call.error));
    }

    private void start(Call call, MemorySegment ids, long capacity) throws Throwable {
        MemorySegment rest = call.arena.allocate(ADDRESS);
        call.check(search.start(call, ids, capacity, rest));
        if (call.outLong() == capacity) {
            handle = file.handles.add(rest.get(ADDRESS, 0), CURSOR_FREE);
        }
    }

    private MemorySegment resume(Call call, MemorySegment ids) throws Throwable {
        if (handle == null) {
            start(call, ids, position % BATCH);
            for (long batches = position / BATCH; batches > 0; batches--) {
                next(call, handle.pointer(), ids);
            }
        }
        return handle.pointer();
    }

    /** Frees the library's cursor, and keeps the place. */
    synchronized void release() {
        if (handle != null) {
            handle.close();
            handle = null;
            recent.remove(this);
        }
    }
}
