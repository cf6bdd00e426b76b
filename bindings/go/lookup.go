package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"unsafe"
)

// Lookup gives the ids of all the rows that have these values, one for each column. Here nil matches NULL, and an int
// may stand for an int64.
func (ix *Index) Lookup(row ...any) ([]uint64, error) { return ix.source.lookup(row) }

func (s *rowSource) lookup(row []any) ([]uint64, error) {
	var ids []uint64
	c := s.startLookup(row)
	for c.next() {
		ids = append(ids, c.ids...)
	}
	if err := c.release(); err != nil {
		return nil, err
	}
	return ids, nil
}

// LookupBatch is [Index.Lookup] for each of the rows, in one call that overlaps their cache misses.
func (ix *Index) LookupBatch(rows ...[]any) ([][]uint64, error) {
	if err := ix.file.enter(); err != nil {
		return nil, err
	}
	defer ix.file.leave()
	var pins runtime.Pinner
	defer pins.Unpin()
	values := make([]C.cardindex_value, 0, len(rows)*len(ix.schema))
	for _, row := range rows {
		encoded, err := encodeRow(&pins, row, ix.schema)
		if err != nil {
			return nil, err
		}
		values = append(values, encoded...)
	}
	ids, counts := make([]uint64, 2*len(rows)), make([]C.size_t, len(rows))
	var details C.cardindex_error
	look := func() C.cardindex_status {
		return C.cardindex_lookup_batch(ix.source.index,
			unsafe.SliceData(values), C.size_t(len(rows)), C.size_t(len(ix.schema)),
			(*C.uint64_t)(unsafe.SliceData(ids)), C.size_t(len(ids)), unsafe.SliceData(counts), &details)
	}
	status := look()
	if status == C.CARDINDEX_BUFFER_TOO_SMALL {
		ids = make([]uint64, details.needed)
		status = look()
	}
	if err := ix.file.check(status, &details); err != nil {
		return nil, err
	}
	found := make([][]uint64, len(rows))
	for at, count := range counts {
		found[at], ids = ids[:count:count], ids[count:]
	}
	return found, nil
}
