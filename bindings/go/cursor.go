package cardindex

/*
#include <cardindex.h>

static cardindex_status select_rows(const cardindex_index *index, const cardindex_snapshot *snapshot,
                                    const cardindex_query *query, uint64_t *ids, size_t capacity, size_t *count,
                                    cardindex_cursor **rest, cardindex_error *error) {
  return index ? cardindex_select(index, query, CARDINDEX_PLAN_AUTO, ids, capacity, count, rest, error)
               : cardindex_snapshot_select(snapshot, query, CARDINDEX_PLAN_AUTO, ids, capacity, count, rest, error);
}

static cardindex_status look_up_rows(const cardindex_index *index, const cardindex_snapshot *snapshot,
                                     const cardindex_value *row, size_t columns, uint64_t *ids, size_t capacity,
                                     size_t *count, cardindex_cursor **rest, cardindex_error *error) {
  return index ? cardindex_lookup(index, row, columns, ids, capacity, count, rest, error)
               : cardindex_snapshot_lookup(snapshot, row, columns, ids, capacity, count, rest, error);
}
*/
import "C"

import (
	"runtime"
	"sync"
	"unsafe"
)

const (
	idBatch    = 1024
	valueBatch = 1024
)

// cursor fetches rows a batch at a time. Cursors are pooled, and the collector frees the handle of one that a panic
// leaves behind.
type cursor struct {
	source  *rowSource
	ids     []uint64 // the last batch
	pending bool     // next has yet to hand over the batch that came with the start
	done    bool
	err     error
	out     *cursorOutput
	values  *[valueBatch * C.sizeof_cardindex_value / 8]uint64 // words, so that the collector does not read their text
}

// cursorOutput is what the library writes. It holds no Go pointer, as cgo demands of memory that is lent.
type cursorOutput struct {
	ids     [idBatch]C.uint64_t
	count   C.size_t
	rest    *C.cardindex_cursor // nil where no rows follow
	details C.cardindex_error
}

func (out *cursorOutput) free() {
	if out.rest != nil {
		C.cardindex_cursor_free(out.rest)
		out.rest = nil
	}
}

var cursors = sync.Pool{New: func() any {
	c := &cursor{out: new(cursorOutput)}
	runtime.AddCleanup(c, (*cursorOutput).free, c.out)
	return c
}}

func (s *rowSource) newCursor() *cursor {
	c := cursors.Get().(*cursor)
	c.source, c.pending, c.done = s, false, false
	return c
}

// release gives the cursor back, and the error that ended it.
func (c *cursor) release() error {
	c.out.free()
	err := c.err
	c.source, c.err = nil, nil
	cursors.Put(c)
	return err
}

// startRange fetches the first ids too, up to capacity.
func (s *rowSource) startRange(q *Query, capacity C.size_t) *cursor {
	c := s.newCursor()
	if c.err = s.file.enterWith(q); c.err != nil {
		return c
	}
	defer s.file.leaveWith(q)
	out := c.out
	c.pending = c.fetched(C.select_rows(
		s.index, s.snapshot, q.handle, &out.ids[0], capacity, &out.count, &out.rest, &out.details), capacity)
	return c
}

func (s *rowSource) startLookup(row []any) *cursor {
	c := s.newCursor()
	if c.err = s.file.enter(); c.err != nil {
		return c
	}
	defer s.file.leave()
	var pins runtime.Pinner
	defer pins.Unpin()
	var values []C.cardindex_value
	if values, c.err = encodeRow(&pins, row, s.schema); c.err != nil {
		return c
	}
	out := c.out
	c.pending = c.fetched(C.look_up_rows(s.index, s.snapshot, &values[0], C.size_t(len(values)),
		&out.ids[0], idBatch, &out.count, &out.rest, &out.details), idBatch)
	return c
}

// startGet fetches nothing yet, and so serves nextRows. It needs a snapshot.
func (s *rowSource) startGet(id uint64) *cursor {
	c := s.newCursor()
	if !c.enter() {
		return c
	}
	defer s.file.leave()
	out := c.out
	c.fetched(C.cardindex_snapshot_get(s.snapshot, C.uint64_t(id), nil, 0, &out.count, &out.rest, &out.details), 0)
	return c
}

// enter reports whether there is a batch to fetch, and if so keeps the file open.
func (c *cursor) enter() bool {
	if c.done || c.err != nil {
		return false
	}
	c.err = c.source.file.enter()
	return c.err == nil
}

// fetched takes in a batch, and reports whether it has rows.
func (c *cursor) fetched(status C.cardindex_status, capacity C.size_t) bool {
	if c.err = c.source.file.check(status, &c.out.details); c.err != nil {
		return false
	}
	c.ids = unsafe.Slice((*uint64)(&c.out.ids[0]), c.out.count)
	c.done = c.out.count < capacity
	return len(c.ids) > 0
}

func (c *cursor) next() bool {
	if c.pending {
		c.pending = false
		return true
	}
	if !c.enter() {
		return false
	}
	defer c.source.file.leave()
	out := c.out
	return c.fetched(C.cardindex_cursor_next(out.rest, &out.ids[0], idBatch, &out.count, &out.details), idBatch)
}

func (c *cursor) nextRows() []Row {
	if !c.enter() {
		return nil
	}
	defer c.source.file.leave()
	if c.values == nil {
		c.values = new([len(c.values)]uint64)
	}
	out, columns := c.out, len(c.source.schema)
	first, capacity := (*C.cardindex_value)(unsafe.Pointer(c.values)), C.size_t(min(valueBatch/columns, idBatch))
	status := C.cardindex_cursor_next_values(out.rest, &out.ids[0], capacity, first, valueBatch, &out.count, &out.details)
	if !c.fetched(status, capacity) {
		return nil
	}
	encoded, rows := unsafe.Slice(first, valueBatch), make([]Row, len(c.ids))
	for at, id := range c.ids {
		rows[at] = Row{id, make([]any, columns)}
		for column := range columns {
			rows[at].Values[column] = decode(&encoded[at*columns+column])
		}
	}
	return rows
}
