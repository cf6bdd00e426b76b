package cardindex;

import static cardindex.Library.function;
import static cardindex.Structs.NEIGHBOUR;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.lang.invoke.MethodHandle;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** The two functions that find the nearest rows of an index or of a snapshot, and read their values. */
record NearestSearch(MethodHandle search, MethodHandle select) {
    static final NearestSearch OF_INDEX = named("");
    static final NearestSearch OF_SNAPSHOT = named("snapshot_");

    /** A search has room for this many rows at first, and then for several times as many until they fit. */
    private static final long FIRST_ROOM = 1024;

    private static final long GROWTH = 8;
    private static final long DISTANCE = Structs.offset(NEIGHBOUR, "distance");

    private static NearestSearch named(String prefix) {
        return new NearestSearch(
                function(prefix + "nearest", JAVA_INT, ADDRESS, ADDRESS, ADDRESS, ADDRESS, JAVA_LONG, ADDRESS, ADDRESS),
                function(
                        prefix + "select_neighbours",
                        JAVA_INT,
                        ADDRESS,
                        ADDRESS,
                        JAVA_LONG,
                        ADDRESS,
                        JAVA_LONG,
                        ADDRESS,
                        ADDRESS,
                        ADDRESS));
    }

    /** With {@code values}, which may be null, it reads the rows' values too. */
    List<Neighbour> run(OpenFile file, MemorySegment model, Query query, Target target, int k, Searches values) {
        if (k < 0) {
            throw Status.INVALID_ARGUMENT.because("k is %d, and must be 0 or more", k);
        }
        try (var own = new Call()) {
            MemorySegment found = file.use(own, call -> find(call, file, query, target.encode(call, model), k));
            long count = found.byteSize() / NEIGHBOUR.byteSize();
            List<Row> rows = values == null
                    ? null
                    : values.rows((call, ids, capacity, rest) -> (int) select.invokeExact(
                                    file.handle, found, count, ids, capacity, call.out, rest, call.error))
                            .toList();
            var all = new ArrayList<Neighbour>();
            for (int at = 0; at < count; at++) {
                MemorySegment row = Structs.element(found, NEIGHBOUR, at);
                List<Object> cells = rows == null ? List.of() : rows.get(at).values();
                all.add(new Neighbour(row.get(JAVA_LONG, 0), row.get(JAVA_DOUBLE, DISTANCE), cells));
            }
            return Collections.unmodifiableList(all);
        }
    }

    private MemorySegment find(Call call, OpenFile file, Query query, MemorySegment target, int k) throws Throwable {
        for (long room = Math.min(k, FIRST_ROOM); ; room = Math.min(k, room * GROWTH)) {
            MemorySegment found = call.arena.allocate(NEIGHBOUR, room);
            call.check((int) search.invokeExact(file.handle, query.handle, target, found, room, call.out, call.error));
            if (call.outLong() < room || room == k) {
                return found.asSlice(0, call.outLong() * NEIGHBOUR.byteSize());
            }
        }
    }
}
