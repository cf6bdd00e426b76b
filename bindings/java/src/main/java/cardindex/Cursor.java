package cardindex;

import static cardindex.Functions.CURSOR_FREE;
import static cardindex.Functions.CURSOR_NEXT;
import static cardindex.Functions.CURSOR_NEXT_VALUES;
import static cardindex.Layout.ADDRESS;
import static cardindex.Layout.LONG;
import static cardindex.Structs.VALUE;

import cardindex.Handles.Handle;
import java.util.ArrayList;
import java.util.List;

/** A place among the rows of a search, which it fetches in batches. It can lose the library's cursor and go on. */
final class Cursor {
    static final int BATCH = 1024;

    /** Calls {@code cardindex_select} or one of its like, with the count going to {@link Call#out}. */
    interface Search {
        int start(Call call, Memory ids, long capacity, Memory rest);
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
    static Memory buffer(Call call) {
        return call.arena.allocate(LONG, BATCH);
    }

    /** Fills a {@link #buffer}, and gives the number of ids, which is 0 at the end. */
    int nextIds(Call call, Memory ids) {
        return fetch(call, BATCH, unused -> {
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
            fetch(call, capacity, unused -> {
                Memory ids = buffer(call);
                Memory values = call.arena.allocate(VALUE, BATCH);
                call.check((int) CURSOR_NEXT_VALUES.invoke(
                        resume(call, ids), ids, capacity, values, (long) BATCH, call.out, call.error));
                long count = call.outLong();
                for (long at = 0; at < count; at++) {
                    rows.add(new Row(ids.getLongAt(at), Values.decodeRow(schema, values, at)));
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

    private static void next(Call call, Memory cursor, Memory ids) {
        call.check((int) CURSOR_NEXT.invoke(cursor, ids, (long) BATCH, call.out, call.error));
    }

    private void start(Call call, Memory ids, long capacity) {
        Memory rest = call.arena.allocate(ADDRESS);
        call.check(search.start(call, ids, capacity, rest));
        if (call.outLong() == capacity) {
            handle = file.handles.add(rest.getAddress(0), CURSOR_FREE);
        }
    }

    private Memory resume(Call call, Memory ids) {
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
