package cardindex;

import static cardindex.JoinFunctions.JOINS_KEY;
import static cardindex.JoinFunctions.JOINS_TABLE;
import static cardindex.Structs.JOINS_KEY_INFO;
import static cardindex.Structs.JOINS_TABLE_INFO;
import static cardindex.Structs.offset;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;

/** One table of a {@link Joins}. */
public final class JoinTable {
    final long number;

    private final String name;
    private final Model model;
    private final List<JoinKey> keys;
    private final long sampleRows;
    private final long byteCount;

    JoinTable(Call call, OpenFile file, long number) {
        this.number = number;
        Memory info = Structs.sized(call.arena, JOINS_TABLE_INFO);
        call.check((int) JOINS_TABLE.invoke(file.handle, number, info, call.error));
        byte[] spelling = info.getAddress(offset(JOINS_TABLE_INFO, "name"))
                .withSize(info.getLong(offset(JOINS_TABLE_INFO, "name_length")))
                .toBytes();
        name = new String(spelling, UTF_8);
        model = new Model(file, info.getAddress(offset(JOINS_TABLE_INFO, "model")));
        sampleRows = info.getLong(offset(JOINS_TABLE_INFO, "sample_rows"));
        byteCount = info.getLong(offset(JOINS_TABLE_INFO, "table_bytes"));
        var found = new ArrayList<JoinKey>();
        while (found.size() < info.getInt(offset(JOINS_TABLE_INFO, "keys"))) {
            Memory key = Structs.sized(call.arena, JOINS_KEY_INFO);
            call.check((int) JOINS_KEY.invoke(file.handle, number, (long) found.size(), key, call.error));
            found.add(key(key));
        }
        keys = List.copyOf(found);
    }

    private JoinKey key(Memory info) {
        byte[] numbers = info.getAddress(offset(JOINS_KEY_INFO, "columns"))
                .withSize(info.getLong(offset(JOINS_KEY_INFO, "column_count")))
                .toBytes();
        var columns = new ArrayList<Column<?>>();
        for (byte column : numbers) {
            columns.add(model.schema().get(column));
        }
        return new JoinKey(
                List.copyOf(columns),
                info.getInt(offset(JOINS_KEY_INFO, "domain")),
                info.getLong(offset(JOINS_KEY_INFO, "distinct")),
                info.getLong(offset(JOINS_KEY_INFO, "greatest_degree")));
    }

    /** {@return the name that the table was given} */
    public String name() {
        return name;
    }

    /**
     * {@return the table's columns and rows} It and the join model are one file, so closing either closes both. For an
     * estimate, a join of this table alone is better, since it uses the sample too.
     */
    public Model model() {
        return model;
    }

    /** {@return the table's keys} */
    public List<JoinKey> keys() {
        return keys;
    }

    /** {@return the rows in its weighted sample, which are all of a table that is kept whole} */
    public long sampleRows() {
        return sampleRows;
    }

    /** {@return the bytes of the file that are its own} */
    public long byteCount() {
        return byteCount;
    }

    long columnNumber(String column) {
        int at = model.schema().stream().map(Column::name).toList().indexOf(column);
        if (at < 0) {
            throw Status.NO_SUCH_COLUMN.because("table \"%s\" has no column \"%s\"", name, column);
        }
        return at;
    }
}
