package cardindex

// #include <cardindex.h>
import "C"

import (
	"slices"
	"sync"
)

// Table takes inserts and deletes, and is open for writing. One process at a time may have it so, and any number may
// read it through [OpenSnapshot]. It must be closed.
//
// Begin, Sync, Flush, Merge and Compact wait while a batch is open, so a goroutine that has one must end it first.
type Table struct {
	handle *C.cardindex_table
	schema *tableSchema
	// Full while a batch is open. Goroutines wait here, since in the library each would hold a thread.
	turn chan struct{}

	// A call may wait for a batch whose owner is about to use or close the table. So no lock is held during a call, and
	// the last one to end frees the handle.
	lock   sync.Mutex
	calls  int
	closed bool
}

func newTable(handle *C.cardindex_table) (*Table, error) {
	var snapshot *C.cardindex_snapshot
	var details C.cardindex_error
	var schema *tableSchema
	err := check(C.cardindex_table_snapshot(handle, &snapshot, &details), &details)
	if err == nil {
		schema, err = tableSchemaOf(snapshot)
		C.cardindex_snapshot_free(snapshot)
	}
	if err != nil {
		C.cardindex_table_free(handle)
		return nil, err
	}
	return &Table{handle: handle, schema: schema, turn: make(chan struct{}, 1)}, nil
}

// enter keeps the handle until leave, unless the table is closed already.
func (t *Table) enter() error {
	t.lock.Lock()
	defer t.lock.Unlock()
	if t.closed {
		return ErrClosed
	}
	t.calls++
	return nil
}

func (t *Table) leave() {
	t.lock.Lock()
	t.calls--
	isLast := t.closed && t.calls == 0
	t.lock.Unlock()
	if isLast {
		C.cardindex_table_free(t.handle)
	}
}

func (t *Table) call(function func(*C.cardindex_error) C.cardindex_status) error {
	if err := t.enter(); err != nil {
		return err
	}
	defer t.leave()
	var details C.cardindex_error
	return check(function(&details), &details)
}

// Schema lists the table's columns in order.
func (t *Table) Schema() []Field { return slices.Clone(t.schema.fields) }

// Prepare is [Model.Prepare]. The query serves every version of the table.
func (t *Table) Prepare(conditions ...Condition) (*Query, error) {
	if err := t.enter(); err != nil {
		return nil, err
	}
	defer t.leave()
	return t.schema.model.prepare(conditions)
}

// ParseClause is [Model.ParseClause].
func (t *Table) ParseClause(clause string) (Clause, error) {
	if err := t.enter(); err != nil {
		return Clause{}, err
	}
	defer t.leave()
	return t.schema.model.parseClause(clause)
}

// Snapshot gives the last version that was committed. It never waits for a writer.
func (t *Table) Snapshot() (*Snapshot, error) {
	var handle *C.cardindex_snapshot
	err := t.call(func(details *C.cardindex_error) C.cardindex_status {
		return C.cardindex_table_snapshot(t.handle, &handle, details)
	})
	if err != nil {
		return nil, err
	}
	return newSnapshot(handle, t.schema)
}

// Sync makes every commit so far durable, which under [DurabilityRelaxed] it may not be. Close does too, but cannot
// report a failure.
func (t *Table) Sync() error {
	return t.call(func(details *C.cardindex_error) C.cardindex_status { return C.cardindex_table_sync(t.handle, details) })
}

// Flush moves the log's rows into a part, which is quicker to read. A commit does so when the log is full.
func (t *Table) Flush() error {
	return t.call(func(details *C.cardindex_error) C.cardindex_status { return C.cardindex_table_flush(t.handle, details) })
}

// Merge merges the parts that are of like size or mostly deleted, if any are. Batches go on meanwhile.
func (t *Table) Merge() error {
	return t.call(func(details *C.cardindex_error) C.cardindex_status { return C.cardindex_table_merge(t.handle, details) })
}

// Compact writes all rows as one part with a trained model, which is then as fast as a fresh index. Batches go on
// meanwhile.
func (t *Table) Compact() error {
	return t.call(func(details *C.cardindex_error) C.cardindex_status {
		return C.cardindex_table_compact(t.handle, details)
	})
}

// Close does not wait for the calls under way or for an open batch: the table gives up its lock once they have ended
// too. Its snapshots stay usable.
func (t *Table) Close() error {
	t.lock.Lock()
	if t.closed {
		t.lock.Unlock()
		return ErrClosed
	}
	t.closed = true
	t.calls++
	t.lock.Unlock()
	t.leave()
	return nil
}
