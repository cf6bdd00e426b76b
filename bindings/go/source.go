package cardindex

/*
#include <cardindex.h>

typedef struct {
  cardindex_status status;
  uint64_t count;
  cardindex_error error;
} count_outcome;

// The outcome comes by value. A pointer would move it to the Go heap, since a reader may call back into Go.
static count_outcome count_rows(const cardindex_index *index, const cardindex_snapshot *snapshot,
                                const cardindex_query *query) {
  count_outcome got;
  got.status = index ? cardindex_count(index, query, CARDINDEX_PLAN_AUTO, &got.count, &got.error)
                     : cardindex_snapshot_count(snapshot, query, CARDINDEX_PLAN_AUTO, &got.count, &got.error);
  return got;
}
*/
import "C"

// rowSource is the rows of an index or of a snapshot, which are searched alike. One of the two handles is set.
type rowSource struct {
	file     *file
	schema   []Field
	index    *C.cardindex_index
	snapshot *C.cardindex_snapshot
}

func (s *rowSource) count(q *Query) (uint64, error) {
	if err := s.file.enterWith(q); err != nil {
		return 0, err
	}
	defer s.file.leaveWith(q)
	got := C.count_rows(s.index, s.snapshot, q.handle)
	if got.status != C.CARDINDEX_OK {
		return 0, s.file.check(got.status, &got.error)
	}
	return uint64(got.count), nil
}
