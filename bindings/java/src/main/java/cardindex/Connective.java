package cardindex;

/** How a group joins its members. */
enum Connective {
    AND(1),
    OR(2),
    NOT(3);

    final int code;

    Connective(int code) {
        this.code = code;
    }
}
