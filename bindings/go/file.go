package cardindex

// #include <cardindex.h>
import "C"

import (
	"fmt"
	"sync"
)

// file guards the handle of a model, an index or a snapshot against a Close during a call, the one race that the library
// leaves to its caller. A call holds the read lock, which is never held while the body of the caller's loop runs.
type file struct {
	lock   sync.RWMutex
	free   func()  // nil once closed
	reader *reader // nil unless the index came from ReadIndex
}

// enter keeps the file open until leave, unless it is closed already.
func (f *file) enter() error {
	f.lock.RLock()
	if f.free == nil {
		f.lock.RUnlock()
		return ErrClosed
	}
	return nil
}

func (f *file) leave() { f.lock.RUnlock() }

func (f *file) close() error {
	f.lock.Lock()
	defer f.lock.Unlock()
	if f.free == nil {
		return ErrClosed
	}
	f.free()
	f.free = nil
	return nil
}

// check is the package's check, with the reader's own error as a second cause.
func (f *file) check(status C.cardindex_status, details *C.cardindex_error) error {
	err := check(status, details)
	if status == C.CARDINDEX_READ_FAILED && f.reader != nil {
		if cause := f.reader.failure.Load(); cause != nil {
			return fmt.Errorf("%w: %w", err, *cause)
		}
	}
	return err
}
