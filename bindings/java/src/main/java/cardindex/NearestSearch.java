package cardindex;

import static cardindex.Layout.ADDRESS;
import static cardindex.Layout.INT;
import static cardindex.Layout.LONG;
import static cardindex.Library.function;
import static cardindex.Structs.NEIGHBOUR;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The two functions that find the nearest rows of an index or of a snapshot, and read their values. */
record NearestSearch(NativeFunction search, NativeFunction select) {
    static final NearestSearch OF_INDEX = named("");
    static final NearestSearch OF_SNAPSHOT = named("snapshot_");

    /** A search has room for this many rows at first, and then for several times as many until they fit. */
    private static final long FIRST_ROOM = 1024;

    private static final long GROWTH = 8;
    private static final long DISTANCE = Structs.offset(NEIGHBOUR, "distance");

    private static NearestSearch named(String prefix) {
        return new NearestSearch(
                function(prefix + "nearest", INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, LONG, ADDRESS, ADDRESS),
                function(
                        prefix + "select_neighbours",
                        INT,
                        ADDRESS,
                        ADDRESS,
                        LONG,
                        ADDRESS,
                        LONG,
                        ADDRESS,
                        ADDRESS,
                        ADDRESS));
    }

    /** With {@code values}, which may be null, it reads the rows' values too. */
    List<Neighbour> run(OpenFile file, Memory model, Query query, Target target, int k, Searches values) {
        if (k < 0) {
            throw Status.INVALID_ARGUMENT.because("k is %d, and must be 0 or more", k);
        }
        try (var own = new Call()) {
            Memory found = file.use(own, call -> find(call, file, query, target.encode(call, model), k));
            long count = found.byteSize() / NEIGHBOUR.byteSize();
            List<Row> rows = values == null
                    ? null
                    : values.rows((call, ids, capacity, rest) -> (int)
                                    select.invoke(file.handle, found, count, ids, capacity, call.out, rest, call.error))
                            .toList();
            var all = new ArrayList<Neighbour>();
            for (int at = 0; at < count; at++) {
                Memory row = Structs.element(found, NEIGHBOUR, at);
                List<Object> cells = rows == null ? List.of() : rows.get(at).values();
                all.add(new Neighbour(row.getLong(0), row.getDouble(DISTANCE), cells));
            }
            return Collections.unmodifiableList(all);
        }
    }

    private Memory find(Call call, OpenFile file, Query query, Memory target, int k) {
        for (long room = Math.min(k, FIRST_ROOM); ; room = Math.min(k, room * GROWTH)) {
            Memory found = call.arena.allocate(NEIGHBOUR, room);
            call.check((int) search.invoke(file.handle, query.handle, target, found, room, call.out, call.error));
            if (call.outLong() < room || room == k) {
                return found.slice(0, call.outLong() * NEIGHBOUR.byteSize());
            }
        }
    }
}
