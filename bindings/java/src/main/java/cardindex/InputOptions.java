package cardindex;

import static cardindex.Layout.ADDRESS;
import static cardindex.Structs.INPUT_OPTIONS;
import static cardindex.Structs.offset;

import java.util.List;
import java.util.Objects;

/**
 * Which columns {@link Builder#fromArrow} takes. A name may be in another letter case, where only one column fits. A
 * message that advises {@code --columns}, {@code --id} or {@code --type} means these options.
 */
public final class InputOptions {
    private List<String> columns = List.of();
    private String id;
    private List<Column<?>> types = List.of();

    /** Starts from the defaults. */
    public InputOptions() {}

    /**
     * Chooses the columns and their order.
     *
     * @param columns their names; by default all but that of the ids
     * @return these options
     */
    public InputOptions columns(List<String> columns) {
        this.columns = List.copyOf(columns);
        return this;
    }

    /**
     * Chooses the column of row ids, which is indexed only if {@link #columns} names it. By default, rows are numbered
     * from 0.
     *
     * @param id the name of a column of integers that are neither NULL nor negative
     * @return these options
     */
    public InputOptions id(String id) {
        this.id = Objects.requireNonNull(id);
        return this;
    }

    /**
     * Gives some columns another type: a float for a decimal, or another scale for a timestamp.
     *
     * @param types those columns, as they are to be
     * @return these options
     */
    public InputOptions types(List<? extends Column<?>> types) {
        this.types = List.copyOf(types);
        return this;
    }

    Memory encode(Arena arena) {
        Memory names = arena.allocate(ADDRESS, columns.size());
        for (int at = 0; at < columns.size(); at++) {
            names.setAddressAt(at, Values.name(arena, columns.get(at)));
        }
        Memory options = Structs.sized(arena, INPUT_OPTIONS);
        options.setInt(offset(INPUT_OPTIONS, "column_count"), columns.size());
        options.setAddress(offset(INPUT_OPTIONS, "columns"), names);
        if (id != null) {
            options.setAddress(offset(INPUT_OPTIONS, "id"), Values.name(arena, id));
        }
        options.setAddress(offset(INPUT_OPTIONS, "types"), Values.fields(arena, types));
        options.setLong(offset(INPUT_OPTIONS, "type_count"), types.size());
        return options;
    }
}
