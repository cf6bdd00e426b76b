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

import java.lang.foreign.MemorySegment;
import java.util.List;

/**
 * Conditions joined by AND, from {@link Model#prepare(Condition...)}. It never changes, and needs no closing. It serves
 * any model, index or table whose columns have the same names, order and types as the one that prepared it, and any other
 * gives {@link Status#OTHER_SCHEMA}.
 */
public final class Query {
    /** The very list of the model that prepared it. */
    final List<Column<?>> schema;

    final MemorySegment handle;

    Query(Call call, MemorySegment model, List<Column<?>> schema, List<Condition> conditions) throws Throwable {
        this.schema = schema;
        call.check((int) QUERY_NEW.invokeExact(model, call.out, call.error));
        handle = Handles.collected(call.outPointer(), QUERY_FREE);
        addAll(call, model, conditions);
    }

    /** The library refuses a group that is too deep, which bounds the recursion. */
    private void addAll(Call call, MemorySegment model, List<Condition> conditions) throws Throwable {
        for (Condition condition : conditions) {
            switch (condition.term) {
                case Term.Group(Connective connective, List<Condition> members) -> {
                    call.check((int) QUERY_BEGIN.invokeExact(handle, connective.code, call.error));
                    addAll(call, model, members);
                    call.check((int) QUERY_END.invokeExact(handle, call.error));
                }
                case Term.OnColumn term -> add(call, model, term);
                case Term.Sql(String clause, List<?> parameters) -> {
                    MemorySegment text = Values.text(call.arena, clause);
                    MemorySegment values = Values.encodeAll(call.arena, Type.INT, parameters);
                    call.check((int) QUERY_WHERE_SQL.invokeExact(
                            handle, text, text.byteSize(), values, (long) parameters.size(), call.error));
                }
                case Term.Parsed(Clause clause, List<?> parameters) -> {
                    MemorySegment values = Values.encodeAll(call.arena, Type.INT, parameters);
                    call.check((int) QUERY_WHERE_PREPARED.invokeExact(
                            handle, clause.handle, values, (long) parameters.size(), call.error));
                }
            }
        }
    }

    private void add(Call call, MemorySegment model, Term.OnColumn term) throws Throwable {
        try {
            MemorySegment name = Values.text(call.arena, term.column().name());
            call.check((int) MODEL_FIND_COLUMN.invokeExact(model, name, name.byteSize(), call.out, call.error));
            long number = call.outLong();
            switch (term) {
                case Term.Comparison(Column<?> column, Op op, List<?> values) -> {
                    MemorySegment encoded = Values.encodeAll(call.arena, column.type(), values);
                    call.check((int) QUERY_WHERE.invokeExact(
                            handle, number, op.code, encoded, (long) values.size(), call.error));
                }
                case Term.Like like -> {
                    MemorySegment pattern = Values.text(call.arena, like.pattern());
                    call.check((int) QUERY_WHERE_LIKE.invokeExact(
                            handle, number, pattern, pattern.byteSize(), like.letterCase().code, call.error));
                }
                case Term.Union(Column<?> column, boolean negated, List<Term.Range> ranges) -> {
                    MemorySegment encoded = call.arena.allocate(RANGE, ranges.size());
                    for (int at = 0; at < ranges.size(); at++) {
                        ranges.get(at).encode(call.arena, column.type(), Structs.element(encoded, RANGE, at));
                    }
                    call.check((int) QUERY_WHERE_RANGES.invokeExact(
                            handle, number, negated, encoded, (long) ranges.size(), call.error));
                }
            }
        } catch (CardIndexException failure) {
            throw failure.in(term.column());
        }
    }
}
