package cardindex

/*
#include <cardindex.h>

int32_t cardindexGoRead(uintptr_t context, uint64_t offset, void *buffer, size_t length);
void cardindexGoRelease(uintptr_t context);

// A cgo.Handle is a small number, which Go allows in no pointer of its own.
static inline int32_t read_at(void *context, uint64_t offset, void *buffer, size_t length) {
  return cardindexGoRead((uintptr_t)context, offset, buffer, length);
}

static inline void release_reader(void *context) { cardindexGoRelease((uintptr_t)context); }

static inline cardindex_status open_reader(cardindex_open_options options, uintptr_t context, cardindex_index **index,
                                           cardindex_error *error) {
  options.read = read_at;
  options.read_context = (void *)context;
  return cardindex_index_new_from_reader(&options, release_reader, index, error);
}
*/
import "C"

import (
	"cmp"
	"fmt"
	"io"
	"runtime/cgo"
	"sync/atomic"
	"unsafe"
)

// ReadIndex opens a .cardindex file through source. It keeps the file's head, and reads the rest as queries need it.
//
// Goroutines that share the index call source at once. It must not use the index or call [runtime.Goexit]. When it
// fails or panics, the query gives [ErrReadFailed], which also wraps the source's latest error.
func ReadIndex(source io.ReaderAt, options OpenOptions) (*Index, error) {
	f := &file{reader: &reader{source: source}}
	var handle *C.cardindex_index
	var details C.cardindex_error
	status := C.open_reader(*options.encode(), C.uintptr_t(cgo.NewHandle(f.reader)), &handle, &details)
	if err := f.check(status, &details); err != nil {
		return nil, err
	}
	return newIndex(f, handle)
}

type reader struct {
	source  io.ReaderAt
	failure atomic.Pointer[error]
}

func (r *reader) fill(buffer []byte, offset int64) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the reader panicked: %v", cause)
		}
	}()
	if count, err := r.source.ReadAt(buffer, offset); count < len(buffer) {
		return cmp.Or(err, io.ErrUnexpectedEOF)
	}
	return nil
}

//export cardindexGoRead
func cardindexGoRead(context C.uintptr_t, offset C.uint64_t, start unsafe.Pointer, length C.size_t) C.int32_t {
	r := cgo.Handle(context).Value().(*reader)
	if err := r.fill(unsafe.Slice((*byte)(start), length), int64(offset)); err != nil {
		r.failure.Store(&err)
		return 1
	}
	return 0
}

//export cardindexGoRelease
func cardindexGoRelease(context C.uintptr_t) { cgo.Handle(context).Delete() }
