package cardindex;

import static cardindex.Functions.MODEL_COLUMN;
import static cardindex.Functions.MODEL_DESCRIBE;
import static cardindex.Functions.MODEL_FREE;
import static cardindex.Structs.COLUMN_INFO;
import static cardindex.Structs.MODEL_INFO;
import static cardindex.Structs.offset;
import static cardindex.TableFunctions.SNAPSHOT_SCHEMA;
import static java.lang.foreign.ValueLayout.JAVA_INT;

import java.lang.foreign.MemorySegment;
import java.util.ArrayList;
import java.util.List;

/**
 * A table's columns, which its batches and snapshots share. Queries come from the library's own model of no rows, since
 * in a copy of its bytes a clause could compare any column with anything.
 */
record TableSchema(MemorySegment model, List<Column<?>> columns) {
    static TableSchema of(Call call, MemorySegment snapshot) throws Throwable {
        call.check((int) SNAPSHOT_SCHEMA.invokeExact(snapshot, call.out, call.error));
        MemorySegment model = Handles.collected(call.outPointer(), MODEL_FREE);
        MemorySegment info = Structs.sized(call.arena, MODEL_INFO);
        call.check((int) MODEL_DESCRIBE.invokeExact(model, info, call.error));
        var columns = new ArrayList<Column<?>>();
        while (columns.size() < info.get(JAVA_INT, offset(MODEL_INFO, "columns"))) {
            MemorySegment column = Structs.sized(call.arena, COLUMN_INFO);
            call.check((int) MODEL_COLUMN.invokeExact(model, (long) columns.size(), column, call.error));
            columns.add(Model.column(column));
        }
        return new TableSchema(model, List.copyOf(columns));
    }

    Query prepare(Call call, Condition[] conditions) throws Throwable {
        return new Query(call, model, columns, List.of(conditions));
    }
}
