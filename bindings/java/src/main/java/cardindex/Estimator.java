package cardindex;

import static cardindex.Structs.ESTIMATE;
import static cardindex.Structs.ESTIMATE_OPTIONS;
import static cardindex.Structs.offset;
import static java.lang.foreign.ValueLayout.JAVA_DOUBLE;
import static java.lang.foreign.ValueLayout.JAVA_INT;
import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.lang.foreign.MemorySegment;

/** Asks a model, an index or a snapshot for an estimate. */
final class Estimator {
    private static final int MAX_BUDGET = 1 << 20;

    private static final long METHOD = offset(ESTIMATE_OPTIONS, "method");
    private static final long BUDGET = offset(ESTIMATE_OPTIONS, "budget");
    private static final long ROWS = offset(ESTIMATE, "rows");
    private static final long LOWER = offset(ESTIMATE, "lower");
    private static final long UPPER = offset(ESTIMATE, "upper");
    private static final long PAGES_READ = offset(ESTIMATE, "pages_read");

    /** Has the library estimate into {@link Call#out}, and gives its status. */
    interface Source {
        int estimateInto(Call call, MemorySegment query, MemorySegment options) throws Throwable;
    }

    private Estimator() {}

    static Estimate estimate(OpenFile file, Query query, Method method, int budget, Source source) {
        if (budget < 0 || budget > MAX_BUDGET) {
            throw Status.INVALID_ARGUMENT.because("a budget is from 0 to %d, not %d", MAX_BUDGET, budget);
        }
        return file.use(call -> {
            MemorySegment options = Structs.sized(call.arena, ESTIMATE_OPTIONS);
            options.set(JAVA_INT, METHOD, method.code);
            options.set(JAVA_INT, BUDGET, budget);
            call.check(source.estimateInto(call, query.handle, options));
            MemorySegment got = call.out;
            return new Estimate(
                    got.get(JAVA_DOUBLE, ROWS),
                    got.get(JAVA_LONG, LOWER),
                    got.get(JAVA_LONG, UPPER),
                    got.get(JAVA_LONG, PAGES_READ));
        });
    }
}
