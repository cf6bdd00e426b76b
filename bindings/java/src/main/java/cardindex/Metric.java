package cardindex;

/** How the distance between two points is measured. */
enum Metric {
    EUCLIDEAN(0),
    HAVERSINE(1);

    final int code;

    Metric(int code) {
        this.code = code;
    }
}
