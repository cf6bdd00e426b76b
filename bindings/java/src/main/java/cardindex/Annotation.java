package cardindex;

/** A column's finer type. Users get its spelling, since a public enum could never grow. */
enum Annotation {
    NONE(0, ""),
    FLOAT32(1, "float32"),
    FLOAT16(2, "float16"),
    UUID(3, "uuid"),
    TIME_OF_DAY(4, "time of day"),
    OPEN_ENDED(5, "open-ended");

    final int code;
    private final String spelling;

    Annotation(int code, String spelling) {
        this.code = code;
        this.spelling = spelling;
    }

    static String spell(int code, int scale) {
        for (Annotation known : values()) {
            if (known.code == code) {
                return known == TIME_OF_DAY ? known.spelling + "(" + scale + ")" : known.spelling;
            }
        }
        return "unknown(" + code + ", " + scale + ")";
    }
}
