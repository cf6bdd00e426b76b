package cardindex

/*
#include <cardindex.h>

typedef struct {
  cardindex_status status;
  cardindex_join_rows estimate;
  cardindex_error error;
} join_outcome;

// The outcome comes by value, as a count's does.
static join_outcome estimate_join(cardindex_join *join, uint32_t subset) {
  join_outcome got;
  got.status = cardindex_join_estimate(join, subset, &got.estimate, &got.error);
  return got;
}
*/
import "C"

import (
	"runtime"
	"sync"
	"unsafe"
)

// Join is an inner join whose filters have been applied, so that any subset of its relations is quick to estimate.
// Goroutines that share it take turns. It must be closed, and may outlive its [Joins].
type Join struct {
	lock      sync.Mutex
	handle    *C.cardindex_join // nil once closed
	relations int
}

// JoinEstimate is the estimated rows of a join, between bounds that always hold. They are floats because a join can
// have more rows than a uint64 counts. Lower is 0 wherever a key is joined.
type JoinEstimate struct {
	Rows, Lower, Upper float64
	_                  struct{}
}

func (j *Joins) newJoin(create func(**C.cardindex_join, *C.cardindex_error) C.cardindex_status) (*Join, error) {
	if err := j.file.enter(); err != nil {
		return nil, err
	}
	defer j.file.leave()
	var handle *C.cardindex_join
	var details C.cardindex_error
	if err := check(create(&handle, &details), &details); err != nil {
		return nil, err
	}
	return &Join{handle: handle, relations: int(C.cardindex_join_relations(handle))}, nil
}

// Parse is [Joins.Prepare] for a SELECT statement, whose relations are in the order of its FROM. The parameters are as
// for [Where].
func (j *Joins) Parse(statement string, parameters ...any) (*Join, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	values, err := encodeAll(&pins, parameters, TypeTimestamp)
	if err != nil {
		return nil, err
	}
	text, length := pinText(&pins, statement)
	return j.newJoin(func(handle **C.cardindex_join, details *C.cardindex_error) C.cardindex_status {
		first, count := unsafe.SliceData(values), C.size_t(len(values))
		return C.cardindex_join_new_from_sql(j.handle, text, length, first, count, handle, details)
	})
}

// Estimate guesses the rows of a SELECT statement, as [Joins.Parse] reads it.
func (j *Joins) Estimate(statement string, parameters ...any) (JoinEstimate, error) {
	join, err := j.Parse(statement, parameters...)
	if err != nil {
		return JoinEstimate{}, err
	}
	defer join.Close()
	return join.Estimate(1<<join.relations - 1)
}

// NumRelations is the number of the join's relations.
func (j *Join) NumRelations() int { return j.relations }

// Estimate guesses the rows in the join of those relations whose bits are set in subset, each under its own filter.
// Equalities that follow through the other relations count too, and relations that nothing joins are multiplied. An
// equality that is no declared key's gives [ErrInvalidArgument]. It allocates no Go memory.
func (j *Join) Estimate(subset uint32) (JoinEstimate, error) {
	j.lock.Lock()
	defer j.lock.Unlock()
	if j.handle == nil {
		return JoinEstimate{}, ErrClosed
	}
	outcome := C.estimate_join(j.handle, C.uint32_t(subset))
	if err := check(outcome.status, &outcome.error); err != nil {
		return JoinEstimate{}, err
	}
	got := &outcome.estimate
	return JoinEstimate{Rows: float64(got.rows), Lower: float64(got.lower), Upper: float64(got.upper)}, nil
}

// Close waits for a call under way, and frees the join.
func (j *Join) Close() error {
	j.lock.Lock()
	defer j.lock.Unlock()
	if j.handle == nil {
		return ErrClosed
	}
	C.cardindex_join_free(j.handle)
	j.handle = nil
	return nil
}
