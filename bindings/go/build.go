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
	"errors"
	"runtime"
	"runtime/cgo"
	"sync"
	"unsafe"
)

// build is what both kinds of builder have: a lock on the library's handle, and a write that reports and can be cancelled.
type build struct {
	lock     sync.Mutex
	free     func() // nil once closed
	progress func(Progress)
	link     *cgo.Handle // the callbacks' context, which names the job under way; in C memory, since the library keeps it
}

// job is what a write shares with its callbacks.
type job struct {
	ctx     context.Context
	reports chan Progress
	output  []byte
}

// writeToJob gathers a file in the output of the job under way.
var writeToJob = C.cardindex_write_fn(C.cardindexGoWrite)

// start has create make the library's builder. The caller then sets free.
func (b *build) start(options BuildOptions,
	create func(*C.cardindex_build_options, *C.cardindex_error) C.cardindex_status,
) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	encoded, err := options.encode(&pins)
	if err != nil {
		return err
	}
	encoded.progress = C.cardindex_progress_fn(C.cardindexGoProgress)
	b.progress, b.link = options.Progress, (*cgo.Handle)(C.malloc(C.sizeof_uintptr_t))
	encoded.progress_context = unsafe.Pointer(b.link)
	var details C.cardindex_error
	err = check(create(encoded, &details), &details)
	if err != nil {
		C.free(unsafe.Pointer(b.link))
	}
	return err
}

// run writes on a goroutine of its own, so that the caller's Progress runs outside the lock and outside the library,
// which no panic or Goexit may cross.
func (b *build) run(ctx context.Context, write func() error) ([]byte, error) {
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

func (b *build) perform(j *job, write func() error) error {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.free == nil {
		return ErrClosed
	}
	handle := cgo.NewHandle(j)
	defer handle.Delete()
	*b.link = handle
	if j.ctx.Err() == nil {
		if err := write(); !errors.Is(err, Status(C.CARDINDEX_CANCELLED)) {
			return err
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

func (b *build) close() error {
	b.lock.Lock()
	defer b.lock.Unlock()
	if b.free == nil {
		return ErrClosed
	}
	b.free()
	b.free = nil
	C.free(unsafe.Pointer(b.link))
	return nil
}
