package cardindex;

import static cardindex.Structs.TABLE_INFO;
import static cardindex.Structs.offset;

import java.util.OptionalLong;

/** The size and the shape of one version of a table. */
public final class TableInfo {
    private final long rows;
    private final long logRows;
    private final long deletedRows;
    private final int parts;
    private final long partBytes;
    private final OptionalLong nextId;

    TableInfo(Memory info) {
        rows = info.getLong(offset(TABLE_INFO, "rows"));
        logRows = info.getLong(offset(TABLE_INFO, "log_rows"));
        deletedRows = info.getLong(offset(TABLE_INFO, "deleted_rows"));
        parts = info.getInt(offset(TABLE_INFO, "parts"));
        partBytes = info.getLong(offset(TABLE_INFO, "part_bytes"));
        nextId = info.getInt(offset(TABLE_INFO, "has_next_id")) == 0
                ? OptionalLong.empty()
                : OptionalLong.of(info.getLong(offset(TABLE_INFO, "next_id")));
    }

    /** {@return the number of rows} */
    public long rows() {
        return rows;
    }

    /** {@return those of the rows that are in the log, and in no part yet} */
    public long logRows() {
        return logRows;
    }

    /** {@return the deleted rows that parts still hold} */
    public long deletedRows() {
        return deletedRows;
    }

    /** {@return the number of parts} */
    public int parts() {
        return parts;
    }

    /** {@return the size of the parts, with their maps of ids} */
    public long partBytes() {
        return partBytes;
    }

    /** {@return the id of the next row that is given none} Ids are unsigned, so none is left once a row has had -1. */
    public OptionalLong nextId() {
        return nextId;
    }

    @Override
    public String toString() {
        return "TableInfo[rows=" + rows + ", logRows=" + logRows + ", deletedRows=" + deletedRows + ", parts=" + parts
                + ", partBytes=" + partBytes + ", nextId=" + nextId + "]";
    }
}
