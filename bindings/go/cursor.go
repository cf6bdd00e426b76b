package cardindex

// #include <cardindex.h>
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
	ix      *Index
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

func (ix *Index) newCursor() *cursor {
	c := cursors.Get().(*cursor)
	c.ix, c.pending, c.done = ix, false, false
	return c
}

// release gives the cursor back, and the error that ended it.
func (c *cursor) release() error {
	c.out.free()
	err := c.err
	c.ix, c.err = nil, nil
	cursors.Put(c)
	return err
}

// startRange fetches the first ids too, up to capacity.
func (ix *Index) startRange(q *Query, capacity C.size_t) *cursor {
	c := ix.newCursor()
	if c.err = ix.file.enterWith(q); c.err != nil {
		return c
	}
	defer ix.file.leaveWith(q)
	out := c.out
	c.pending = c.fetched(C.cardindex_select(
		ix.index, q.handle, C.CARDINDEX_PLAN_AUTO, &out.ids[0], capacity, &out.count, &out.rest, &out.details), capacity)
	return c
}

func (ix *Index) startLookup(row []any) *cursor {
	c := ix.newCursor()
	if c.err = ix.file.enter(); c.err != nil {
		return c
	}
	defer ix.file.leave()
	var pins runtime.Pinner
	defer pins.Unpin()
	var values []C.cardindex_value
	if values, c.err = encodeRow(&pins, row, ix.schema); c.err != nil {
		return c
	}
	out := c.out
	c.pending = c.fetched(C.cardindex_lookup(
		ix.index, &values[0], C.size_t(len(values)), &out.ids[0], idBatch, &out.count, &out.rest, &out.details), idBatch)
	return c
}

// enter reports whether there is a batch to fetch, and if so keeps the index open.
func (c *cursor) enter() bool {
	if c.done || c.err != nil {
		return false
	}
	c.err = c.ix.file.enter()
	return c.err == nil
}

// fetched takes in a batch, and reports whether it has rows.
func (c *cursor) fetched(status C.cardindex_status, capacity C.size_t) bool {
	if c.err = c.ix.file.check(status, &c.out.details); c.err != nil {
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
	defer c.ix.file.leave()
	out := c.out
	return c.fetched(C.cardindex_cursor_next(out.rest, &out.ids[0], idBatch, &out.count, &out.details), idBatch)
}

func (c *cursor) nextRows() []Row {
	if !c.enter() {
		return nil
	}
	defer c.ix.file.leave()
	if c.values == nil {
		c.values = new([len(c.values)]uint64)
	}
	out, columns := c.out, len(c.ix.schema)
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
