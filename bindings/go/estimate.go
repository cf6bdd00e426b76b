package cardindex

/*
#include <cardindex.h>

typedef struct {
  cardindex_status status;
  cardindex_estimate estimate;
  cardindex_error error;
} estimate_outcome;

// Estimates from whichever of the three is set. The outcome comes by value, as a count's does.
static estimate_outcome estimate_rows(const cardindex_model *model, const cardindex_index *index,
                                      const cardindex_snapshot *snapshot, const cardindex_query *query,
                                      uint32_t method, uint32_t budget) {
  cardindex_estimate_options options = {.size = sizeof options, .method = method, .budget = budget};
  estimate_outcome got;
  got.status = model   ? cardindex_estimate_from_model(model, query, &options, &got.estimate, &got.error)
               : index ? cardindex_estimate_from_index(index, query, &options, &got.estimate, &got.error)
                       : cardindex_snapshot_estimate(snapshot, query, &options, &got.estimate, &got.error);
  return got;
}
*/
import "C"

// Estimate is an estimated number of rows, between bounds that always hold.
type Estimate struct {
	Rows         float64
	Lower, Upper uint64
	PagesRead    uint64
}

// Exact reports whether the estimate is known to be the true count.
func (e Estimate) Exact() bool { return e.Lower == e.Upper }

// Method is a way to estimate.
type Method uint32

// The ways to estimate.
const (
	MethodAuto      Method = C.CARDINDEX_METHOD_AUTO      // samples an index's pages; on a model, MethodModel
	MethodModel     Method = C.CARDINDEX_METHOD_MODEL     // samples from the model, and reads no page
	MethodCDF       Method = C.CARDINDEX_METHOD_CDF       // the model's mass on key ranges: usually too high, but no bound
	MethodThreshold Method = C.CARDINDEX_METHOD_THRESHOLD // counts up to 1% of an index, else MethodModel
)

// EstimateOptions chooses how to estimate. The zero value asks for the defaults.
type EstimateOptions struct {
	Method Method
	Budget int // the most pages to read (default 256), or particles to keep (default: the model's own)
}

const maxBudget = 1 << 20

// Estimate guesses from the model alone how many rows match. The same query always gives the same answer.
// It allocates no Go memory.
func (m *Model) Estimate(q *Query) (Estimate, error) { return m.EstimateWith(q, EstimateOptions{}) }

// EstimateWith is [Model.Estimate] with options.
func (m *Model) EstimateWith(q *Query, options EstimateOptions) (Estimate, error) {
	return m.file.estimate(m.model, nil, nil, q, options)
}

// Estimate is [Model.Estimate] with the help of the pages.
func (ix *Index) Estimate(q *Query) (Estimate, error) { return ix.EstimateWith(q, EstimateOptions{}) }

// EstimateWith is [Index.Estimate] with options.
func (ix *Index) EstimateWith(q *Query, options EstimateOptions) (Estimate, error) {
	return ix.file.estimate(nil, ix.source.index, nil, q, options)
}

func (f *file) estimate(
	model *C.cardindex_model, index *C.cardindex_index, snapshot *C.cardindex_snapshot, q *Query, options EstimateOptions,
) (Estimate, error) {
	if options.Budget < 0 || options.Budget > maxBudget {
		return Estimate{}, ErrInvalidArgument.errorf("a budget is from 0 to %d, not %d", maxBudget, options.Budget)
	}
	if err := f.enterWith(q); err != nil {
		return Estimate{}, err
	}
	defer f.leaveWith(q)
	outcome := C.estimate_rows(model, index, snapshot, q.handle, C.uint32_t(options.Method), C.uint32_t(options.Budget))
	if outcome.status != C.CARDINDEX_OK {
		return Estimate{}, f.check(outcome.status, &outcome.error)
	}
	got := &outcome.estimate
	return Estimate{float64(got.rows), uint64(got.lower), uint64(got.upper), uint64(got.pages_read)}, nil
}
