package cardindex;

import static cardindex.Functions.MODEL_FIND_COLUMN;
import static cardindex.Functions.QUERY_BEGIN;
import static cardindex.Functions.QUERY_END;
import static cardindex.Functions.QUERY_FREE;
import static cardindex.Functions.QUERY_NEW;
import static cardindex.Functions.QUERY_WHERE;
import static cardindex.Functions.QUERY_WHERE_LIKE;
import static cardindex.Functions.QUERY_WHERE_PREPARED;
import static cardindex.Functions.QUERY_WHERE_RANGES;
import static cardindex.Functions.QUERY_WHERE_SQL;
import static cardindex.Structs.RANGE;

import java.util.List;

/**
 * Conditions joined by AND, from {@link Model#prepare(Condition...)}. It never changes, and needs no closing. It serves
 * any model, index or table whose columns have the same names, order and types as the one that prepared it, and any other
 * gives {@link Status#OTHER_SCHEMA}.
 */
public final class Query {
    /** The very list of the model that prepared it. */
    final List<Column<?>> schema;

    final Memory handle;

    Query(Call call, Memory model, List<Column<?>> schema, List<Condition> conditions) {
        this.schema = schema;
        call.check((int) QUERY_NEW.invoke(model, call.out, call.error));
        handle = Handles.collected(call.outPointer(), QUERY_FREE);
        addAll(call, model, conditions);
    }

    /** The library refuses a group that is too deep, which bounds the recursion. */
    private void addAll(Call call, Memory model, List<Condition> conditions) {
        for (Condition condition : conditions) {
            if (condition.term instanceof Term.Group group) {
                call.check((int) QUERY_BEGIN.invoke(handle, group.connective().code, call.error));
                addAll(call, model, group.members());
                call.check((int) QUERY_END.invoke(handle, call.error));
            } else if (condition.term instanceof Term.Sql sql) {
                Memory text = Values.text(call.arena, sql.clause());
                Memory values = Values.encodeAll(call.arena, Type.INT, sql.parameters());
                long count = sql.parameters().size();
                call.check((int) QUERY_WHERE_SQL.invoke(handle, text, text.byteSize(), values, count, call.error));
            } else if (condition.term instanceof Term.Parsed parsed) {
                Memory values = Values.encodeAll(call.arena, Type.INT, parsed.parameters());
                long count = parsed.parameters().size();
                call.check(
                        (int) QUERY_WHERE_PREPARED.invoke(handle, parsed.clause().handle, values, count, call.error));
            } else {
                add(call, model, (Term.OnColumn) condition.term);
            }
        }
    }

    private void add(Call call, Memory model, Term.OnColumn term) {
        try {
            Memory name = Values.text(call.arena, term.column().name());
            call.check((int) MODEL_FIND_COLUMN.invoke(model, name, name.byteSize(), call.out, call.error));
            long number = call.outLong();
            Type type = term.column().type();
            if (term instanceof Term.Comparison comparison) {
                Memory encoded = Values.encodeAll(call.arena, type, comparison.values());
                long count = comparison.values().size();
                call.check((int) QUERY_WHERE.invoke(handle, number, comparison.op().code, encoded, count, call.error));
            } else if (term instanceof Term.Like like) {
                Memory pattern = Values.text(call.arena, like.pattern());
                call.check((int) QUERY_WHERE_LIKE.invoke(
                        handle, number, pattern, pattern.byteSize(), like.letterCase().code, call.error));
            } else {
                var union = (Term.Union) term;
                List<Term.Range> ranges = union.ranges();
                Memory encoded = call.arena.allocate(RANGE, ranges.size());
                for (int at = 0; at < ranges.size(); at++) {
                    ranges.get(at).encode(call.arena, type, Structs.element(encoded, RANGE, at));
                }
                call.check((int) QUERY_WHERE_RANGES.invoke(
                        handle, number, union.negated(), encoded, (long) ranges.size(), call.error));
            }
        } catch (CardIndexException failure) {
            throw failure.in(term.column());
        }
    }
}
