package cardindex

// #include <cardindex.h>
import "C"

import (
	"context"
	"runtime"
	"unsafe"
)

// JoinsBuilder takes several tables and the keys that join them, and writes one join model. Once a write has begun, it
// can only be closed, which it must be.
type JoinsBuilder struct {
	build
	handle *C.cardindex_joins_builder
}

// NewJoinsBuilder starts a join model, whose options hold for every table. ModelBytes is the limit for each, and under
// [PresetNoRowSample] a filter is taken to be independent of the keys.
func NewJoinsBuilder(options BuildOptions) (*JoinsBuilder, error) {
	var handle *C.cardindex_joins_builder
	b := new(JoinsBuilder)
	err := b.start(options, func(encoded *C.cardindex_build_options, details *C.cardindex_error) C.cardindex_status {
		return C.cardindex_joins_builder_new(encoded, &handle, details)
	})
	if err != nil {
		return nil, err
	}
	b.handle, b.free = handle, func() { C.cardindex_joins_builder_free(handle) }
	return b, nil
}

// AddTable takes the rows of a builder as a table. That builder can then only be closed, even if the table is refused.
// Of its options, only Memory and TempDir have counted. So that one limit holds, fill each builder only once the one
// before is added.
func (b *JoinsBuilder) AddTable(name string, rows *Builder) error {
	if rows == nil {
		return ErrInvalidArgument.errorf("table %q has no builder", name)
	}
	b.lock.Lock()
	defer b.lock.Unlock()
	rows.lock.Lock()
	defer rows.lock.Unlock()
	if b.free == nil || rows.free == nil {
		return ErrClosed
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	var details C.cardindex_error
	text, length := pinText(&pins, name)
	return check(C.cardindex_joins_builder_add_table(b.handle, text, length, rows.handle, &details), &details)
}

// AddKey declares that some keys of the tables so far can be joined with each other: "a.x = b.y = c.z", or for several
// columns "(a.x, a.y) = (b.x, b.y)". Declarations that share a key merge. One that is refused changes nothing.
func (b *JoinsBuilder) AddKey(keys string) error {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.free == nil {
		return ErrClosed
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	var details C.cardindex_error
	text, length := pinText(&pins, keys)
	return check(C.cardindex_joins_builder_add_key(b.handle, text, length, &details), &details)
}

// WriteJoins trains, and writes a .cardjoins file. The path holds its old contents or the whole new file, whatever
// happens. Where ctx ends first, the error is the context's.
func (b *JoinsBuilder) WriteJoins(ctx context.Context, path string) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	name, err := pinString(&pins, "path", path)
	if err != nil {
		return err
	}
	_, err = b.run(ctx, func() error {
		var details C.cardindex_error
		return check(C.cardindex_joins_builder_write_file(b.handle, name, &details), &details)
	})
	return err
}

// JoinsBytes is [JoinsBuilder.WriteJoins] into memory, for [LoadJoins].
func (b *JoinsBuilder) JoinsBytes(ctx context.Context) ([]byte, error) {
	return b.run(ctx, func() error {
		var details C.cardindex_error
		return check(C.cardindex_joins_builder_write(b.handle, writeToJob, unsafe.Pointer(b.link), &details), &details)
	})
}

// Close waits for a call under way, and frees the builder with its threads and its temporary files.
func (b *JoinsBuilder) Close() error { return b.close() }
