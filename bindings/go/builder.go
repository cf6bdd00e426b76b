package cardindex

// #include <cardindex.h>
import "C"

import (
	"context"
	"runtime"
	"slices"
	"unsafe"
)

// Builder takes a table in batches, and writes one index or one model of it. Once a write has begun, it can only be
// closed, which it must be.
type Builder struct {
	build
	handle *C.cardindex_builder
	schema []Field // nil where the rows came from Arrow
}

// NewBuilder starts a table of 1 to 32 columns.
func NewBuilder(options BuildOptions, schema ...Field) (*Builder, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	fields := pinFields(&pins, schema)
	return newBuilder(options, slices.Clone(schema), func(
		encoded *C.cardindex_build_options, handle **C.cardindex_builder, details *C.cardindex_error,
	) C.cardindex_status {
		return C.cardindex_builder_new(fields, C.size_t(len(schema)), encoded, handle, details)
	})
}

func pinFields(pins *runtime.Pinner, schema []Field) *C.cardindex_field {
	fields := make([]C.cardindex_field, len(schema))
	for at, field := range schema {
		fields[at] = C.cardindex_field{_type: C.uint32_t(field.Type), scale: C.uint32_t(field.Scale)}
		fields[at].name, fields[at].name_length = pinText(pins, field.Name)
	}
	return (*C.cardindex_field)(pinSlice(pins, fields))
}

func newBuilder(options BuildOptions, schema []Field,
	create func(*C.cardindex_build_options, **C.cardindex_builder, *C.cardindex_error) C.cardindex_status,
) (*Builder, error) {
	var handle *C.cardindex_builder
	b := &Builder{schema: schema}
	err := b.start(options, func(encoded *C.cardindex_build_options, details *C.cardindex_error) C.cardindex_status {
		return create(encoded, &handle, details)
	})
	if err != nil {
		return nil, err
	}
	b.handle, b.free = handle, func() { C.cardindex_builder_free(handle) }
	return b, nil
}

// check is the package's check, with the builder's own message, which is never cut short.
func (b *Builder) check(status C.cardindex_status) error {
	if status == C.CARDINDEX_OK {
		return nil
	}
	return &failure{Status(status), C.GoString(C.cardindex_builder_last_error(b.handle))}
}

// Append copies in rows, as a batch for each column in the schema's order. With no ids, a row's id is its place in the
// whole input, from 0. Batches that are refused add nothing.
func (b *Builder) Append(ids []uint64, batches ...Batch) error {
	b.lock.Lock()
	defer b.lock.Unlock()
	switch {
	case b.free == nil:
		return ErrClosed
	case b.schema == nil:
		return ErrInvalidArgument.errorf("a builder from Arrow takes no more rows")
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	rows, err := encodeBatches(&pins, b.schema, ids, batches)
	if err != nil {
		return err
	}
	return b.check(C.cardindex_builder_push(b.handle, rows.batches, rows.columns, rows.ids, rows.count, nil))
}

// Include leaves columns out of the key. They are still stored, returned and filtered, but the rows are not ordered by
// them. Some column must stay in the key. It stops at the first name that is refused.
func (b *Builder) Include(columns ...string) error {
	return b.eachText(columns, func(text *C.char, length C.size_t) C.cardindex_status {
		return C.cardindex_builder_include(b.handle, text, length, nil)
	})
}

// AddToWorkload adds WHERE clauses, with no parameters, to the workload that the key's bits are ordered for. Give each
// shape of query about as often as it will be asked. It stops at the first clause that is refused.
func (b *Builder) AddToWorkload(clauses ...string) error {
	return b.eachText(clauses, func(text *C.char, length C.size_t) C.cardindex_status {
		return C.cardindex_builder_add_to_workload(b.handle, text, length, nil)
	})
}

func (b *Builder) eachText(texts []string, add func(*C.char, C.size_t) C.cardindex_status) error {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.free == nil {
		return ErrClosed
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	for _, text := range texts {
		if err := b.check(add(pinText(&pins, text))); err != nil {
			return err
		}
	}
	return nil
}

// Device says in words what the builder trains on, and under [DeviceAuto] why that is not a GPU.
func (b *Builder) Device() (string, error) {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.free == nil {
		return "", ErrClosed
	}
	return C.GoString(C.cardindex_builder_device(b.handle)), nil
}

// WriteIndex trains, and writes a .cardindex file. The path holds its old contents or the whole new file, whatever
// happens. Where ctx ends first, the error is the context's.
func (b *Builder) WriteIndex(ctx context.Context, path string) error {
	return b.writeFile(ctx, C.CARDINDEX_KIND_INDEX, path)
}

// WriteModel is [Builder.WriteIndex] for a .cardmodel file.
func (b *Builder) WriteModel(ctx context.Context, path string) error {
	return b.writeFile(ctx, C.CARDINDEX_KIND_MODEL, path)
}

// IndexBytes is [Builder.WriteIndex] into memory, for [LoadIndex].
func (b *Builder) IndexBytes(ctx context.Context) ([]byte, error) {
	return b.writeBytes(ctx, C.CARDINDEX_KIND_INDEX)
}

// ModelBytes is [Builder.WriteModel] into memory, for [LoadModel].
func (b *Builder) ModelBytes(ctx context.Context) ([]byte, error) {
	return b.writeBytes(ctx, C.CARDINDEX_KIND_MODEL)
}

func (b *Builder) writeFile(ctx context.Context, kind C.uint32_t, path string) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	name, err := pinString(&pins, "path", path)
	if err != nil {
		return err
	}
	_, err = b.run(ctx, func() error { return b.check(C.cardindex_builder_write_file(b.handle, kind, name, nil)) })
	return err
}

func (b *Builder) writeBytes(ctx context.Context, kind C.uint32_t) ([]byte, error) {
	return b.run(ctx, func() error {
		return b.check(C.cardindex_builder_write(b.handle, kind, writeToJob, unsafe.Pointer(b.link), nil))
	})
}

// Close waits for a call under way, and frees the builder with its threads and its temporary file.
func (b *Builder) Close() error { return b.close() }
