package cardindex

// #include <cardindex.h>
import "C"

import (
	"errors"
	"fmt"
	"unsafe"
)

// Status is a cause of failure. Errors wrap one, for [errors.Is] and [errors.As], and say more in their text.
type Status uint32

// The causes that a caller can bring about or meet. Any other is a bug, or comes from a newer library.
const (
	ErrInvalidArgument   Status = C.CARDINDEX_INVALID_ARGUMENT   // an option, a value, a clause or a batch is faulty
	ErrNoSuchColumn      Status = C.CARDINDEX_NO_SUCH_COLUMN     // the table has no column of that name
	ErrTypeMismatch      Status = C.CARDINDEX_TYPE_MISMATCH      // a value or a batch does not suit its column
	ErrOtherSchema       Status = C.CARDINDEX_OTHER_SCHEMA       // the query is for a table with other columns
	ErrNotCardIndex      Status = C.CARDINDEX_NOT_CARDINDEX      // the bytes are neither a model nor an index
	ErrNotAnIndex        Status = C.CARDINDEX_NOT_AN_INDEX       // an index was needed, and this is a model
	ErrNotAModel         Status = C.CARDINDEX_NOT_A_MODEL        // a model was needed, and this is an index
	ErrUnsupportedFormat Status = C.CARDINDEX_UNSUPPORTED_FORMAT // the file needs a newer library
	ErrTruncated         Status = C.CARDINDEX_TRUNCATED          // the file ends early
	ErrDamaged           Status = C.CARDINDEX_DAMAGED            // a part of the file fails its checks
	ErrReadFailed        Status = C.CARDINDEX_READ_FAILED        // the source of ReadIndex failed
	ErrWriteFailed       Status = C.CARDINDEX_WRITE_FAILED       // a build or a table could not write a file
	ErrDeviceFailed      Status = C.CARDINDEX_DEVICE_FAILED      // the training device is absent or failed
	ErrOutOfMemory       Status = C.CARDINDEX_OUT_OF_MEMORY      // the system refused memory to a build or a query
	ErrLocked            Status = C.CARDINDEX_LOCKED             // another writer has the table open
)

// ErrClosed comes from any use of an object after its Close, and so from a second Close. It also comes from a
// [WriteBatch] that has ended.
var ErrClosed = errors.New("cardindex: use after close")

func (s Status) Error() string {
	return "cardindex: " + C.GoString(C.cardindex_status_message(C.uint32_t(s)))
}

type failure struct {
	status  Status
	message string
}

func (f *failure) Error() string { return "cardindex: " + f.message }
func (f *failure) Unwrap() error { return f.status }

func (s Status) errorf(format string, args ...any) error {
	return &failure{s, fmt.Sprintf(format, args...)}
}

// check turns the outcome of a call into an error.
func check(status C.cardindex_status, details *C.cardindex_error) error {
	if status == C.CARDINDEX_OK {
		return nil
	}
	// The copy escapes in place of the caller's struct, so that a success allocates nothing.
	message := details.message
	return &failure{Status(status), C.GoString((*C.char)(unsafe.Pointer(&message)))}
}

// inColumn puts a column's name before an error of this package.
func inColumn(name string, err error) error {
	if f, ours := err.(*failure); ours {
		return f.status.errorf("column %q: %s", name, f.message)
	}
	return err
}
