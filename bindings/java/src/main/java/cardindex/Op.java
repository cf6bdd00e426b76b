package cardindex;

/** A comparison of a column with some values. */
enum Op {
    EQ(1),
    NE(2),
    LT(3),
    LE(4),
    GT(5),
    GE(6),
    BETWEEN(7),
    IN(8),
    NOT_IN(9),
    IS_NULL(10),
    IS_NOT_NULL(11),
    PREFIX(12);

    final int code;

    Op(int code) {
        this.code = code;
    }
}
