package cardindex

// #include <cardindex.h>
import "C"

import (
	"context"
	"runtime"
	"sync"
	"unsafe"
)

// WriteBatch is inserts and deletes that commit as one, in the order in which they were made. A call that fails changes
// nothing, and the batch may go on.
//
// End it with Commit or Rollback, since other batches wait until then. One that is lost is rolled back when it is
// collected.
type WriteBatch struct {
	schema  *tableSchema
	lock    sync.Mutex
	open    openBatch // zero once it has ended
	cleanup runtime.Cleanup
}

// openBatch is what a batch gives back when it ends.
type openBatch struct {
	handle *C.cardindex_write_batch
	turn   chan struct{}
}

func (o openBatch) free() {
	C.cardindex_write_batch_free(o.handle)
	<-o.turn
}

// Begin begins a batch, once no other is open. Where ctx ends first, the error is the context's. It has no hold on the
// batch afterwards.
func (t *Table) Begin(ctx context.Context) (*WriteBatch, error) {
	if err := t.enter(); err != nil {
		return nil, err
	}
	t.leave()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	select {
	case t.turn <- struct{}{}:
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	var handle *C.cardindex_write_batch
	err := t.call(func(details *C.cardindex_error) C.cardindex_status {
		return C.cardindex_write_batch_new(t.handle, &handle, details)
	})
	if err != nil {
		<-t.turn
		return nil, err
	}
	b := &WriteBatch{schema: t.schema, open: openBatch{handle, t.turn}}
	b.cleanup = runtime.AddCleanup(b, openBatch.free, b.open)
	return b, nil
}

// use runs action while the batch is open. Unlocking keeps the batch from the collector until then.
func (b *WriteBatch) use(action func(*runtime.Pinner, *C.cardindex_error) error) error {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.open.handle == nil {
		return ErrClosed
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	return action(&pins, new(C.cardindex_error))
}

// Insert adds rows, as a batch for each column in the schema's order. With no ids, they go on from the greatest that
// the table has ever had. Ids need not be distinct.
func (b *WriteBatch) Insert(ids []uint64, batches ...Batch) error {
	return b.use(func(pins *runtime.Pinner, details *C.cardindex_error) error {
		rows, err := encodeBatches(pins, b.schema.fields, ids, batches)
		if err != nil {
			return err
		}
		status := C.cardindex_write_batch_insert(b.open.handle, rows.batches, rows.columns, rows.ids, rows.count, details)
		return check(status, details)
	})
}

// InsertRow adds one row under the next id, which it gives. The values are as [Index.Lookup] takes them, and each
// column must hold its own exactly.
func (b *WriteBatch) InsertRow(row ...any) (uint64, error) { return b.insertRow(nil, row) }

// InsertRowWithID is [WriteBatch.InsertRow] under an id of your own.
func (b *WriteBatch) InsertRowWithID(id uint64, row ...any) error {
	_, err := b.insertRow((*C.uint64_t)(&id), row)
	return err
}

func (b *WriteBatch) insertRow(id *C.uint64_t, row []any) (uint64, error) {
	var given C.uint64_t
	err := b.use(func(pins *runtime.Pinner, details *C.cardindex_error) error {
		values, err := encodeRow(pins, row, b.schema.fields)
		if err != nil {
			return err
		}
		columns := C.size_t(len(values))
		return check(C.cardindex_write_batch_insert_row(b.open.handle, &values[0], columns, id, &given, details), details)
	})
	return uint64(given), err
}

// Replace deletes every row that has one of these ids, and then adds these rows, one for each id.
func (b *WriteBatch) Replace(ids []uint64, batches ...Batch) error {
	return b.use(func(pins *runtime.Pinner, details *C.cardindex_error) error {
		rows, err := encodeBatches(pins, b.schema.fields, ids, batches)
		if err != nil {
			return err
		}
		if len(ids) != int(rows.count) {
			return ErrInvalidArgument.errorf("%d ids for %d rows", len(ids), rows.count)
		}
		status := C.cardindex_write_batch_replace(b.open.handle, rows.batches, rows.columns, rows.ids, rows.count, details)
		return check(status, details)
	})
}

// Delete deletes every row that has one of these ids, and gives their number. An id that no row has is no error.
func (b *WriteBatch) Delete(ids ...uint64) (uint64, error) {
	var deleted C.uint64_t
	err := b.use(func(_ *runtime.Pinner, details *C.cardindex_error) error {
		first := (*C.uint64_t)(unsafe.SliceData(ids))
		return check(C.cardindex_write_batch_delete(b.open.handle, first, C.size_t(len(ids)), &deleted, details), details)
	})
	return uint64(deleted), err
}

// DeleteWhere deletes the rows that match, and gives their number.
func (b *WriteBatch) DeleteWhere(q *Query) (uint64, error) {
	if q == nil || q.prepared == nil {
		return 0, errUnprepared
	}
	defer runtime.KeepAlive(q.prepared)
	var deleted C.uint64_t
	err := b.use(func(_ *runtime.Pinner, details *C.cardindex_error) error {
		return check(C.cardindex_write_batch_delete_where(b.open.handle, q.handle, &deleted, details), details)
	})
	return uint64(deleted), err
}

// Snapshot gives the table with the batch's changes so far. While it is open, the batch's next change copies what it
// touches.
func (b *WriteBatch) Snapshot() (*Snapshot, error) {
	var handle *C.cardindex_snapshot
	err := b.use(func(_ *runtime.Pinner, details *C.cardindex_error) error {
		return check(C.cardindex_write_batch_snapshot(b.open.handle, &handle, details), details)
	})
	if err != nil {
		return nil, err
	}
	return newSnapshot(handle, b.schema)
}

// Commit makes the changes the table's, as durably as its options say, and ends the batch.
//
// After an error they are gone from this [Table], and its next commit removes them from the folder too. Until then a
// reader or a crash may find the table with all of them, or with none.
func (b *WriteBatch) Commit() error {
	return b.use(func(_ *runtime.Pinner, details *C.cardindex_error) error {
		defer b.end()
		return check(C.cardindex_write_batch_commit(b.open.handle, details), details)
	})
}

// Rollback drops the changes, and ends the batch. It may be deferred: after Commit it only gives [ErrClosed].
func (b *WriteBatch) Rollback() error {
	return b.use(func(*runtime.Pinner, *C.cardindex_error) error {
		b.end()
		return nil
	})
}

func (b *WriteBatch) end() {
	b.cleanup.Stop()
	b.open.free()
	b.open = openBatch{}
}
