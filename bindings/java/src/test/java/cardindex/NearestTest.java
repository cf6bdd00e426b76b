package cardindex;

import static cardindex.Fixtures.assertFails;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Holds the nearest rows of an index and of a table against a measurement of every row. */
class NearestTest {
    private static final Column<Long> X = Column.ofLong("x");
    private static final Column<Double> Y = Column.ofDouble("y");
    private static final Column.Text WORD = Column.ofText("word");

    private final Random random = new Random(1);
    private final long[] xs = random.longs(3000, -180, 180).toArray();
    private final double[] ys = random.doubles(xs.length, -90, 90).toArray();
    private final List<String> words =
            LongStream.of(xs).mapToObj(x -> "w" + (x & 3)).toList();
    private final Batch[] batches = {Batch.ofLongs(X, xs), Batch.ofDoubles(Y, ys), Batch.of(WORD, words)};

    @TempDir
    private Path folder;

    private Index index() {
        try (var builder = Fixtures.builder(X, Y, WORD)) {
            builder.append(batches);
            return Index.load(builder.indexBytes());
        }
    }

    private List<Neighbour> scan(double x, double y, double radius, int k) {
        var all = new ArrayList<Neighbour>();
        for (int row = 0; row < xs.length; row++) {
            double distance = Math.sqrt((xs[row] - x) * (xs[row] - x) + (ys[row] - y) * (ys[row] - y));
            if (distance <= radius && !words.get(row).equals("w1")) {
                all.add(new Neighbour(row, distance, List.of(xs[row], ys[row], words.get(row))));
            }
        }
        return all.stream()
                .sorted(Comparator.comparingDouble(Neighbour::distance))
                .limit(k)
                .toList();
    }

    @Test
    void anIndexAndATableGiveTheRowsThatAScanDoes() throws IOException {
        try (Index index = index();
                Table table = Table.create(folder, new TableOptions(), List.of(X, Y, WORD))) {
            try (WriteBatch batch = table.begin()) {
                batch.insert(batches);
                batch.commit();
            }
            try (Snapshot snapshot = table.snapshot()) {
                Query query = index.prepare("word <> 'w1'");
                for (int k : new int[] {0, 1, 10, 1024, 1500, Integer.MAX_VALUE}) {
                    for (double radius : new double[] {20, Double.POSITIVE_INFINITY}) {
                        double x = random.nextDouble(-200, 200);
                        double y = random.nextDouble(-90, 90);
                        Target target = Target.euclidean(X.at(x), Y.at(y)).within(radius);
                        List<Neighbour> rows = scan(x, y, radius, k);
                        assertEquals(rows, index.nearestRows(query, target, k));
                        assertEquals(rows, snapshot.nearestRows(query, target, k));
                        var bare = rows.stream()
                                .map(row -> new Neighbour(row.id(), row.distance(), List.of()))
                                .toList();
                        assertEquals(bare, index.nearest(query, target, k));
                        assertEquals(bare, snapshot.nearest(query, target, k));
                    }
                }
            }
        }
    }

    @Test
    void fromAPoleTheDistanceIsThatOfTheLatitude() {
        try (Index index = index()) {
            Neighbour found = index.nearest(index.prepare(), Target.haversine(Y.at(90), X.at(5)), 1)
                    .get(0);
            double northmost = Arrays.stream(ys).max().orElseThrow();
            assertEquals(northmost, ys[(int) found.id()]);
            assertEquals(Math.toRadians(90 - northmost) * 6_371_008.8, found.distance(), 1e-6);
        }
    }

    @Test
    void aTargetThatDoesNotSuitIsRefused() {
        Index index = index();
        Query all = index.prepare();
        Target origin = Target.euclidean(X.at(0));
        assertFails(
                Status.NO_SUCH_COLUMN,
                "z",
                () -> index.nearest(all, Target.euclidean(Column.ofLong("z").at(0)), 1));
        assertFails(Status.TYPE_MISMATCH, "text", () -> index.nearest(all, Target.euclidean(WORD.at(0)), 1));
        assertFails(Status.INVALID_ARGUMENT, "at least one", () -> index.nearest(all, Target.euclidean(), 1));
        assertFails(Status.INVALID_ARGUMENT, "radius", () -> index.nearest(all, origin.within(-1), 1));
        assertFails(Status.INVALID_ARGUMENT, "k is -1", () -> index.nearest(all, origin, -1));
        index.close();
        assertThrows(IllegalStateException.class, () -> index.nearest(all, origin, 1));
    }
}
