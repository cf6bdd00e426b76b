package cardindex;

import static cardindex.Structs.ESTIMATE;
import static cardindex.Structs.ESTIMATE_OPTIONS;
import static cardindex.Structs.offset;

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
        int estimateInto(Call call, Memory query, Memory options);
    }

    private Estimator() {}

    static Estimate estimate(OpenFile file, Query query, Method method, int budget, Source source) {
        if (budget < 0 || budget > MAX_BUDGET) {
            throw Status.INVALID_ARGUMENT.because("a budget is from 0 to %d, not %d", MAX_BUDGET, budget);
        }
        return file.use(call -> {
            Memory options = Structs.sized(call.arena, ESTIMATE_OPTIONS);
            options.setInt(METHOD, method.code);
            options.setInt(BUDGET, budget);
            call.check(source.estimateInto(call, query.handle, options));
            Memory got = call.out;
            return new Estimate(got.getDouble(ROWS), got.getLong(LOWER), got.getLong(UPPER), got.getLong(PAGES_READ));
        });
    }
}
