package cardindex

/*
#include <cardindex.h>

// These take typed bytes. Behind a void pointer, cgo would search the whole Go object around them for pointers.
static cardindex_status copy_index(const uint8_t *bytes, size_t length, const cardindex_open_options *options,
                                   cardindex_index **index, cardindex_error *error) {
  return cardindex_index_new_from_bytes(bytes, length, NULL, NULL, options, index, error);
}

static cardindex_status copy_model(const uint8_t *bytes, size_t length, cardindex_model **model,
                                   cardindex_error *error) {
  return cardindex_model_new_from_bytes(bytes, length, NULL, NULL, model, error);
}

static cardindex_status copy_joins(const uint8_t *bytes, size_t length, cardindex_joins **joins,
                                   cardindex_error *error) {
  return cardindex_joins_new_from_bytes(bytes, length, NULL, NULL, joins, error);
}
*/
import "C"

import (
	"io/fs"
	"runtime"
	"strings"
	"syscall"
	"unicode/utf8"
	"unsafe"
)

// OpenOptions chooses how to open an index. The zero value asks for the defaults.
type OpenOptions struct {
	Checks Checks
	_      struct{} // Fields may be added, so name those that you set.
}

// Checks says when pages are held against their checksums.
type Checks uint32

// The times to check a page.
const (
	ChecksAuto   Checks = C.CARDINDEX_CHECKS_AUTO   // ChecksOnce, or under ReadIndex ChecksAlways
	ChecksAlways Checks = C.CARDINDEX_CHECKS_ALWAYS // on every use
	ChecksOnce   Checks = C.CARDINDEX_CHECKS_ONCE   // on the first use
	ChecksNever  Checks = C.CARDINDEX_CHECKS_NEVER  // for a file that has passed Verify
)

func (o OpenOptions) encode() *C.cardindex_open_options {
	return &C.cardindex_open_options{size: C.sizeof_cardindex_open_options, checks: C.uint32_t(o.Checks)}
}

// OpenIndex maps a .cardindex file, which must not be written to while it is open. It reads only the file's head:
// each page is checked when a query first needs it.
func OpenIndex(path string) (*Index, error) { return OpenIndexWith(path, OpenOptions{}) }

// OpenIndexWith is [OpenIndex] with options.
func OpenIndexWith(path string, options OpenOptions) (*Index, error) {
	var handle *C.cardindex_index
	err := openPath(path, func(name *C.char, details *C.cardindex_error) (C.cardindex_status, error) {
		status, errno := C.cardindex_index_new_from_file(name, options.encode(), &handle, details)
		return status, errno
	})
	if err != nil {
		return nil, err
	}
	return newIndex(new(file), handle)
}

// LoadIndex opens a copy of the bytes of a .cardindex file.
func LoadIndex(data []byte) (*Index, error) { return LoadIndexWith(data, OpenOptions{}) }

// LoadIndexWith is [LoadIndex] with options.
func LoadIndexWith(data []byte, options OpenOptions) (*Index, error) {
	var handle *C.cardindex_index
	var details C.cardindex_error
	status := C.copy_index((*C.uint8_t)(unsafe.SliceData(data)), C.size_t(len(data)), options.encode(), &handle, &details)
	if err := check(status, &details); err != nil {
		return nil, err
	}
	return newIndex(new(file), handle)
}

// OpenModel maps a .cardmodel file, which must not be written to while it is open.
func OpenModel(path string) (*Model, error) {
	var handle *C.cardindex_model
	err := openPath(path, func(name *C.char, details *C.cardindex_error) (C.cardindex_status, error) {
		status, errno := C.cardindex_model_new_from_file(name, &handle, details)
		return status, errno
	})
	if err != nil {
		return nil, err
	}
	return newModel(handle)
}

// LoadModel opens a copy of the bytes of a .cardmodel file.
func LoadModel(data []byte) (*Model, error) {
	handle, err := copyModel(data)
	if err != nil {
		return nil, err
	}
	return newModel(handle)
}

func copyModel(data []byte) (*C.cardindex_model, error) {
	var handle *C.cardindex_model
	var details C.cardindex_error
	status := C.copy_model((*C.uint8_t)(unsafe.SliceData(data)), C.size_t(len(data)), &handle, &details)
	return handle, check(status, &details)
}

// OpenJoins maps a .cardjoins file, which must not be written to while it is open, and checks all of it.
func OpenJoins(path string) (*Joins, error) {
	var handle *C.cardindex_joins
	err := openPath(path, func(name *C.char, details *C.cardindex_error) (C.cardindex_status, error) {
		status, errno := C.cardindex_joins_new_from_file(name, &handle, details)
		return status, errno
	})
	if err != nil {
		return nil, err
	}
	return newJoins(handle)
}

// LoadJoins opens a copy of the bytes of a .cardjoins file.
func LoadJoins(data []byte) (*Joins, error) {
	var handle *C.cardindex_joins
	var details C.cardindex_error
	status := C.copy_joins((*C.uint8_t)(unsafe.SliceData(data)), C.size_t(len(data)), &handle, &details)
	if err := check(status, &details); err != nil {
		return nil, err
	}
	return newJoins(handle)
}

// openPath runs open, which gives a status and errno, and words its failure as package os would.
func openPath(path string, open func(*C.char, *C.cardindex_error) (C.cardindex_status, error)) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	name, err := pinString(&pins, "path", path)
	if err != nil {
		return &fs.PathError{Op: "open", Path: path, Err: syscall.EINVAL}
	}
	var details C.cardindex_error
	switch status, errno := open(name, &details); {
	case status == C.CARDINDEX_OK:
		return nil
	case status != C.CARDINDEX_READ_FAILED:
		message := C.GoString(&details.message[0])
		err = &failure{Status(status), strings.TrimPrefix(message, path+": ")}
		if len(message)+utf8.UTFMax >= len(details.message) {
			err = Status(status) // A long path has crowded out the cause.
		}
	case errno == nil:
		err = ErrInvalidArgument.errorf("not a regular file")
	default:
		err = errno
	}
	return &fs.PathError{Op: "open", Path: path, Err: err}
}
