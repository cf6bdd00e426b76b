package cardindex;

import static cardindex.Functions.MODEL_COLUMN;
import static cardindex.Functions.MODEL_DESCRIBE;
import static cardindex.Functions.MODEL_FREE;
import static cardindex.Structs.COLUMN_INFO;
import static cardindex.Structs.MODEL_INFO;
import static cardindex.Structs.offset;
import static cardindex.TableFunctions.SNAPSHOT_SCHEMA;

import java.util.ArrayList;
import java.util.List;

/**
 * A table's columns, which its batches and snapshots share. Queries come from the library's own model of no rows, since
 * in a copy of its bytes a clause could compare any column with anything.
 */
record TableSchema(Memory model, List<Column<?>> columns) {
    static TableSchema of(Call call, Memory snapshot) {
        call.check((int) SNAPSHOT_SCHEMA.invoke(snapshot, call.out, call.error));
        Memory model = Handles.collected(call.outPointer(), MODEL_FREE);
        Memory info = Structs.sized(call.arena, MODEL_INFO);
        call.check((int) MODEL_DESCRIBE.invoke(model, info, call.error));
        var columns = new ArrayList<Column<?>>();
        while (columns.size() < info.getInt(offset(MODEL_INFO, "columns"))) {
            Memory column = Structs.sized(call.arena, COLUMN_INFO);
            call.check((int) MODEL_COLUMN.invoke(model, (long) columns.size(), column, call.error));
            columns.add(Model.column(column));
        }
        return new TableSchema(model, List.copyOf(columns));
    }

    Query prepare(Call call, Condition[] conditions) {
        return new Query(call, model, columns, List.of(conditions));
    }
}
