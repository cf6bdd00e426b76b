package cardindex;

/** How a pattern and a text are compared. */
enum Case {
    SENSITIVE(0),
    LOWER(1);

    final int code;

    Case(int code) {
        this.code = code;
    }
}
