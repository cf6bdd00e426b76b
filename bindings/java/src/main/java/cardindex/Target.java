package cardindex;

import static cardindex.Functions.MODEL_FIND_COLUMN;
import static cardindex.Layout.DOUBLE;
import static cardindex.Layout.LONG;
import static cardindex.Structs.TARGET;
import static cardindex.Structs.offset;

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

    Memory encode(Call call, Memory model) {
        Memory columns = call.arena.allocate(LONG, point.size());
        Memory coordinates = call.arena.allocate(DOUBLE, point.size());
        for (int at = 0; at < point.size(); at++) {
            Column<?> column = point.get(at).column();
            try {
                Memory name = Values.text(call.arena, column.name());
                call.check((int) MODEL_FIND_COLUMN.invoke(model, name, name.byteSize(), call.out, call.error));
            } catch (CardIndexException failure) {
                throw failure.in(column);
            }
            columns.setLongAt(at, call.outLong());
            coordinates.setDoubleAt(at, point.get(at).value());
        }
        Memory target = Structs.sized(call.arena, TARGET);
        target.setInt(offset(TARGET, "metric"), metric.code);
        target.setInt(offset(TARGET, "count"), point.size());
        target.setInt(offset(TARGET, "has_radius"), 1);
        target.setDouble(offset(TARGET, "radius"), radius);
        target.setAddress(offset(TARGET, "columns"), columns);
        target.setAddress(offset(TARGET, "coordinates"), coordinates);
        return target;
    }
}
