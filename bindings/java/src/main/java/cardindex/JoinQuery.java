package cardindex;

import static cardindex.JoinFunctions.JOIN_NEW;
import static cardindex.Structs.EQUALITY;
import static cardindex.Structs.RELATION;
import static cardindex.Structs.offset;

import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;

/**
 * Gathers an inner join of up to 16 relations, each of which is a table under a filter. Names are exact, and
 * {@link Joins#prepare(JoinQuery)} checks them. It must not change while another thread uses it.
 */
public final class JoinQuery {
    private record Relation(String table, Condition[] filter) {}

    private record Equality(int left, String leftColumn, int right, String rightColumn) {}

    private final List<Relation> relations = new ArrayList<>();
    private final List<Equality> equalities = new ArrayList<>();

    /** Starts with no relation. */
    public JoinQuery() {}

    /**
     * Adds the rows of a table that pass all the conditions. A table may come again.
     *
     * @param table its name
     * @param filter with none, every row passes
     * @return the relation's number, from 0
     */
    public int add(String table, Condition... filter) {
        relations.add(new Relation(Objects.requireNonNull(table), filter.clone()));
        return relations.size() - 1;
    }

    /**
     * Keeps the rows in which two columns are equal. For a key of several columns, equate each of them.
     *
     * @param left a relation's number
     * @param leftColumn the name of one of its columns
     * @param right another relation's number
     * @param rightColumn the name of one of its columns
     * @return this query
     */
    public JoinQuery equate(int left, String leftColumn, int right, String rightColumn) {
        equalities.add(
                new Equality(left, Objects.requireNonNull(leftColumn), right, Objects.requireNonNull(rightColumn)));
        return this;
    }

    /** Has the library make the join into {@link Call#out}, and gives its status. */
    int make(Call call, Joins joins, Memory handle) {
        List<JoinTable> tables =
                relations.stream().map(relation -> joins.table(relation.table)).toList();
        var filters = new ArrayList<Query>();
        Memory encoded = call.arena.allocate(RELATION, tables.size());
        for (int at = 0; at < tables.size(); at++) {
            Memory relation = Structs.element(encoded, RELATION, at);
            relation.setLong(offset(RELATION, "table"), tables.get(at).number);
            if (relations.get(at).filter.length > 0) {
                filters.add(tables.get(at).model().prepare(relations.get(at).filter));
                relation.setAddress(offset(RELATION, "filter"), filters.get(filters.size() - 1).handle);
            }
        }
        Memory pairs = encodeEqualities(call, tables);
        try {
            return (int) JOIN_NEW.invoke(
                    handle, encoded, (long) tables.size(), pairs, (long) equalities.size(), call.out, call.error);
        } finally {
            // The collector cannot see the pointers to them.
            Reference.reachabilityFence(filters);
        }
    }

    private Memory encodeEqualities(Call call, List<JoinTable> tables) {
        Memory encoded = call.arena.allocate(EQUALITY, equalities.size());
        for (int at = 0; at < equalities.size(); at++) {
            Equality given = equalities.get(at);
            Memory pair = Structs.element(encoded, EQUALITY, at);
            pair.setLong(offset(EQUALITY, "left"), given.left);
            pair.setLong(offset(EQUALITY, "left_column"), column(tables, given.left, given.leftColumn));
            pair.setLong(offset(EQUALITY, "right"), given.right);
            pair.setLong(offset(EQUALITY, "right_column"), column(tables, given.right, given.rightColumn));
        }
        return encoded;
    }

    private static long column(List<JoinTable> tables, int relation, String name) {
        if (relation < 0 || relation >= tables.size()) {
            throw Status.INVALID_ARGUMENT.because("the join has no relation %d", relation);
        }
        return tables.get(relation).columnNumber(name);
    }
}
