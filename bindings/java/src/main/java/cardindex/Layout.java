package cardindex;

import java.util.List;

/** A C type of a 64-bit platform. Its name is a struct's own, or that of the member which has the type. */
record Layout(Kind kind, String name, long byteSize, long alignment, List<Layout> members) {
    static final Layout BOOLEAN = scalar(Kind.INTEGER, 1);
    static final Layout BYTE = scalar(Kind.INTEGER, Byte.BYTES);
    static final Layout INT = scalar(Kind.INTEGER, Integer.BYTES);
    static final Layout LONG = scalar(Kind.INTEGER, Long.BYTES);
    static final Layout DOUBLE = scalar(Kind.FLOAT, Double.BYTES);
    static final Layout ADDRESS = scalar(Kind.POINTER, Long.BYTES);

    enum Kind {
        INTEGER,
        FLOAT,
        POINTER,
        AGGREGATE
    }

    private static Layout scalar(Kind kind, long size) {
        return new Layout(kind, null, size, size, List.of());
    }

    /** An array of bytes, which is padding until it has a name. */
    static Layout bytes(long count) {
        return new Layout(Kind.AGGREGATE, null, count, 1, List.of());
    }

    /** The members follow each other with no gap, so any padding must be among them. */
    static Layout struct(String name, Layout... members) {
        long size = 0;
        long alignment = 1;
        for (Layout member : members) {
            size += member.byteSize;
            alignment = Math.max(alignment, member.alignment);
        }
        return new Layout(Kind.AGGREGATE, name, size, alignment, List.of(members));
    }

    Layout withName(String name) {
        return new Layout(kind, name, byteSize, alignment, members);
    }

    long offset(String member) {
        long offset = 0;
        for (Layout candidate : members) {
            if (member.equals(candidate.name)) {
                return offset;
            }
            offset += candidate.byteSize;
        }
        throw new IllegalArgumentException(name + " has no member " + member);
    }
}
