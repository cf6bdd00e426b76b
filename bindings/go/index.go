package cardindex

/*
#include <cardindex.h>

typedef struct {
  cardindex_status status;
  uint64_t count;
  cardindex_error error;
} count_outcome;

// The outcome comes by value. A pointer would move it to the Go heap, since a reader may call back into Go.
static count_outcome count_rows(const cardindex_index *index, const cardindex_query *query) {
  count_outcome got;
  got.status = cardindex_count(index, query, CARDINDEX_PLAN_AUTO, &got.count, &got.error);
  return got;
}
*/
import "C"

// Index is a table's model and its rows. It must be closed.
type Index struct {
	*Model
	index *C.cardindex_index
}

func newIndex(f *file, handle *C.cardindex_index) (*Index, error) {
	f.free = func() { C.cardindex_index_free(handle) }
	model, err := describe(f, C.cardindex_index_model(handle))
	if err != nil {
		return nil, err
	}
	return &Index{model, handle}, nil
}

// Count is the exact number of rows that match. It allocates no Go memory.
func (ix *Index) Count(q *Query) (uint64, error) {
	if err := ix.file.enterWith(q); err != nil {
		return 0, err
	}
	defer ix.file.leaveWith(q)
	got := C.count_rows(ix.index, q.handle)
	if got.status != C.CARDINDEX_OK {
		return 0, ix.file.check(got.status, &got.error)
	}
	return uint64(got.count), nil
}

// Verify reads the whole file, and holds its parts against their checksums and against each other.
func (ix *Index) Verify() error {
	if err := ix.file.enter(); err != nil {
		return err
	}
	defer ix.file.leave()
	var details C.cardindex_error
	return ix.file.check(C.cardindex_verify(ix.index, &details), &details)
}
