package cardindex

/*
#include <cardindex.h>
#include <stdlib.h>

int32_t cardindexGoProgress(void *context, uint32_t stage, uint64_t done, uint64_t total);
int32_t cardindexGoWrite(void *context, uint64_t offset, void *bytes, size_t length);
*/
import "C"

import (
	"context"
	"runtime"
	"runtime/cgo"
	"slices"
	"sync"
	"unsafe"
)

// Builder takes a table in batches, and writes one index or one model of it. Once a write has begun, it can only be
// closed, which it must be.
type Builder struct {
	lock     sync.Mutex
	handle   *C.cardindex_builder // nil once closed
	schema   []Field              // nil where the rows came from Arrow
	progress func(Progress)
	link     *cgo.Handle // the callbacks' context, which names the job under way; in C memory, since the library keeps it
}

// job is what a write shares with its callbacks.
type job struct {
	ctx     context.Context
	reports chan Progress
	output  []byte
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
	var pins runtime.Pinner
	defer pins.Unpin()
	encoded := C.cardindex_build_options{
		size:        C.sizeof_cardindex_build_options,
		preset:      C.uint32_t(options.Preset),
		weights:     C.uint32_t(options.Weights),
		device:      C.uint32_t(options.Device),
		model_bytes: C.uint64_t(options.ModelBytes),
		examples:    C.uint64_t(options.Examples),
		seed:        C.uint64_t(options.Seed),
		memory:      C.uint64_t(options.Memory),
		threads:     C.uint32_t(options.Threads),
		progress:    C.cardindex_progress_fn(C.cardindexGoProgress),
	}
	if options.TempDir != "" {
		var err error
		if encoded.temp_dir, err = pinString(&pins, "path", options.TempDir); err != nil {
			return nil, err
		}
	}
	b := &Builder{schema: schema, progress: options.Progress, link: (*cgo.Handle)(C.malloc(C.sizeof_uintptr_t))}
	encoded.progress_context = unsafe.Pointer(b.link)
	var handle *C.cardindex_builder
	var details C.cardindex_error
	if err := check(create(&encoded, &handle, &details), &details); err != nil {
		C.free(unsafe.Pointer(b.link))
		return nil, err
	}
	b.handle = handle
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
func (b *Builder) Append(ids []uint64, batches ...Batch) (err error) {
	b.lock.Lock()
	defer b.lock.Unlock()
	switch {
	case b.handle == nil:
		return ErrClosed
	case b.schema == nil:
		return ErrInvalidArgument.errorf("a builder from Arrow takes no more rows")
	case len(batches) != len(b.schema):
		return ErrInvalidArgument.errorf("%d batches for %d columns", len(batches), len(b.schema))
	case len(ids) != 0 && len(ids) != batches[0].rows:
		return ErrInvalidArgument.errorf("%d ids for %d rows", len(ids), batches[0].rows)
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	rows, encoded := batches[0].rows, make([]C.cardindex_batch, len(batches))
	for at, field := range b.schema {
		if encoded[at], err = batches[at].encode(&pins, field, rows); err != nil {
			return inColumn(field.Name, err)
		}
	}
	first := (*C.uint64_t)(pinSlice(&pins, ids))
	return b.check(C.cardindex_builder_push(b.handle, &encoded[0], C.size_t(len(encoded)), first, C.size_t(rows), nil))
}

// Device says in words what the builder trains on, and under [DeviceAuto] why that is not a GPU.
func (b *Builder) Device() (string, error) {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.handle == nil {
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
	_, err = b.run(ctx, func() C.cardindex_status { return C.cardindex_builder_write_file(b.handle, kind, name, nil) })
	return err
}

func (b *Builder) writeBytes(ctx context.Context, kind C.uint32_t) ([]byte, error) {
	return b.run(ctx, func() C.cardindex_status {
		write := C.cardindex_write_fn(C.cardindexGoWrite)
		return C.cardindex_builder_write(b.handle, kind, write, unsafe.Pointer(b.link), nil)
	})
}

// run writes on a goroutine of its own, so that the caller's Progress runs outside the lock and outside the library,
// which no panic or Goexit may cross.
func (b *Builder) run(ctx context.Context, write func() C.cardindex_status) ([]byte, error) {
	ctx, cancel := context.WithCancel(ctx)
	j := &job{ctx: ctx, reports: make(chan Progress, 1)}
	var err error
	go func() {
		defer close(j.reports)
		err = b.perform(j, write)
	}()
	defer func() {
		cancel()
		for range j.reports { // Even a panic waits for the write to end.
		}
	}()
	for report := range j.reports {
		if b.progress != nil {
			b.progress(report)
		}
	}
	if err != nil {
		return nil, err
	}
	return j.output, nil
}

func (b *Builder) perform(j *job, write func() C.cardindex_status) error {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.handle == nil {
		return ErrClosed
	}
	handle := cgo.NewHandle(j)
	defer handle.Delete()
	*b.link = handle
	if j.ctx.Err() == nil {
		if status := write(); status != C.CARDINDEX_CANCELLED {
			return b.check(status)
		}
	}
	return j.ctx.Err()
}

func jobAt(link unsafe.Pointer) *job { return (*cgo.Handle)(link).Value().(*job) }

//export cardindexGoProgress
func cardindexGoProgress(link unsafe.Pointer, stage C.uint32_t, done, total C.uint64_t) C.int32_t {
	j := jobAt(link)
	if j.ctx.Err() != nil {
		return 1
	}
	select {
	case j.reports <- Progress{Stage(stage), uint64(done), uint64(total)}:
	default:
	}
	return 0
}

//export cardindexGoWrite
func cardindexGoWrite(link unsafe.Pointer, offset C.uint64_t, start unsafe.Pointer, length C.size_t) C.int32_t {
	j, bytes := jobAt(link), unsafe.Slice((*byte)(start), length)
	rewritten := copy(j.output[offset:], bytes)
	j.output = append(j.output, bytes[rewritten:]...)
	return 0
}

// Close waits for a call under way, and frees the builder with its threads and its temporary file.
func (b *Builder) Close() error {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.handle == nil {
		return ErrClosed
	}
	C.cardindex_builder_free(b.handle)
	b.handle = nil
	C.free(unsafe.Pointer(b.link))
	return nil
}
