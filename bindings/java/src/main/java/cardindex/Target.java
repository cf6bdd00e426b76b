package cardindex;

import static cardindex.Functions.MODEL_FIND_COLUMN;
import static cardindex.Structs.TARGET;
import static cardindex.Structs.offset;
import static java.lang.foreign.ValueLayout.ADDRESS;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;
import java.util.List;

/** The point that distances are measured from, and the way to measure them. It never changes. */
public final class Target {
    private final Metric metric;
    private final List<Coordinate> point;
    private final double radius;

    private Target(Metric metric, List<Coordinate> point, double radius) {
        this.metric = metric;
        this.point = point;
        this.radius = radius;
    }

    /**
     * Measures the straight line to a point.
     *
     * @param point its place in each of one or more columns
     * @return the target
     */
    public static Target euclidean(Coordinate... point) {
        return new Target(Metric.EUCLIDEAN, List.of(point), Double.POSITIVE_INFINITY);
    }

    /**
     * Measures the great circle to a point, in metres on a sphere of radius 6,371,008.8.
     *
     * @param latitude its degrees north, from -90 to 90
     * @param longitude its degrees east
     * @return the target
     */
    public static Target haversine(Coordinate latitude, Coordinate longitude) {
        return new Target(Metric.HAVERSINE, List.of(latitude, longitude), Double.POSITIVE_INFINITY);
    }

    /**
     * Leaves out the rows that are too far.
     *
     * @param radius the greatest distance
     * @return a target with the same point
     */
    public Target within(double radius) {
        return new Target(metric, point, radius);
    }

    MemorySegment encode(Call call, MemorySegment model) throws Throwable {
        MemorySegment columns = call.arena.allocate(JAVA_LONG, point.size());
        MemorySegment coordinates = call.arena.allocate(JAVA_DOUBLE, point.size());
        for (int at = 0; at < point.size(); at++) {
            Column<?> column = point.get(at).column();
            try {
                MemorySegment name = Values.text(call.arena, column.name());
                call.check((int) MODEL_FIND_COLUMN.invokeExact(model, name, name.byteSize(), call.out, call.error));
            } catch (CardIndexException failure) {
                throw failure.in(column);
            }
            columns.setAtIndex(JAVA_LONG, at, call.outLong());
            coordinates.setAtIndex(JAVA_DOUBLE, at, point.get(at).value());
        }
        MemorySegment target = Structs.sized(call.arena, TARGET);
        target.set(JAVA_INT, offset(TARGET, "metric"), metric.code);
        target.set(JAVA_INT, offset(TARGET, "count"), point.size());
        target.set(JAVA_INT, offset(TARGET, "has_radius"), 1);
        target.set(JAVA_DOUBLE, offset(TARGET, "radius"), radius);
        target.set(ADDRESS, offset(TARGET, "columns"), columns);
        target.set(ADDRESS, offset(TARGET, "coordinates"), coordinates);
        return target;
    }
}
