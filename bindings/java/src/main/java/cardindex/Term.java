package cardindex;

import static cardindex.Structs.RANGE;
import static cardindex.Structs.VALUE;
import static cardindex.Structs.offset;

import java.util.List;
import java.util.StringJoiner;

/** What a {@link Condition} says. There is a kind for each of the library's ways to add to a query. */
sealed interface Term {
    /** A term that tests one column. */
    sealed interface OnColumn extends Term {
        Column<?> column();

        /** The ranges whose union is this term, unless it is a negation. */
        List<Range> asRanges();
    }

    record Comparison(Column<?> column, Op op, List<?> values) implements OnColumn {
        @Override
        public List<Range> asRanges() {
            return switch (op) {
                case NE, NOT_IN -> throw notARange(this);
                case IN ->
                    values.stream()
                            .map(value -> new Range(Op.EQ, value, null, null))
                            .toList();
                case BETWEEN -> List.of(new Range(Op.GE, values.get(0), Op.LE, values.get(values.size() - 1)));
                case IS_NULL, IS_NOT_NULL -> List.of(new Range(op, null, null, null));
                case EQ, LT, LE, GT, GE, PREFIX -> List.of(new Range(op, values.get(0), null, null));
            };
        }

        @Override
        public String toString() {
            return column.name() + " " + op + " " + values;
        }
    }

    record Union(Column<?> column, boolean negated, List<Range> ranges) implements OnColumn {
        @Override
        public List<Range> asRanges() {
            if (negated) {
                throw notARange(this);
            }
            return ranges;
        }

        @Override
        public String toString() {
            return column.name() + (negated ? " NOT_IN " : " IN ") + ranges;
        }
    }

    record Like(Column<?> column, String pattern, Case letterCase) implements OnColumn {
        @Override
        public List<Range> asRanges() {
            throw notARange(this);
        }

        @Override
        public String toString() {
            return column.name() + (letterCase == Case.LOWER ? " ILIKE " : " LIKE ") + pattern;
        }
    }

    record Group(Connective connective, List<Condition> members) implements Term {
        /** Until a group is prepared nothing limits its depth, so spelling all of it could overflow the stack. */
        private static final int SPELLED_DEPTH = 32;

        private String spell(int depth) {
            if (depth == SPELLED_DEPTH) {
                return connective + "(...)";
            }
            var text = new StringJoiner(", ", connective + "(", ")");
            for (Condition member : members) {
                text.add(member.term instanceof Group group ? group.spell(depth + 1) : member.toString());
            }
            return text.toString();
        }

        @Override
        public String toString() {
            return spell(0);
        }
    }

    record Sql(String clause, List<?> parameters) implements Term {
        @Override
        public String toString() {
            return clause + " " + parameters;
        }
    }

    record Parsed(Clause clause, List<?> parameters) implements Term {
        @Override
        public String toString() {
            return clause + " " + parameters;
        }
    }

    /** One comparison, or a lower and an upper one. What it lacks is null. */
    record Range(Op op, Object value, Op upperOp, Object upper) {
        private static final long OP = offset(RANGE, "op");
        private static final long UPPER_OP = offset(RANGE, "upper_op");
        private static final long FIRST_VALUE = offset(RANGE, "value");
        private static final long UPPER_VALUE = offset(RANGE, "upper");

        void encode(Arena arena, Type type, Memory out) {
            out.setInt(OP, op.code);
            out.setInt(UPPER_OP, upperOp == null ? 0 : upperOp.code);
            Values.encode(arena, type, value, out.slice(FIRST_VALUE, VALUE.byteSize()));
            Values.encode(arena, type, upper, out.slice(UPPER_VALUE, VALUE.byteSize()));
        }

        @Override
        public String toString() {
            return op + (value == null ? "" : " " + value) + (upperOp == null ? "" : " " + upperOp + " " + upper);
        }
    }

    static CardIndexException notARange(Term term) {
        return Status.INVALID_ARGUMENT.because(
                "a range cannot be a negation, a pattern, a group or a clause: %s", term);
    }
}
