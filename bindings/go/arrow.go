package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"unsafe"
)

// ArrowOptions chooses how rows are laid out in Arrow. The zero value asks for the defaults.
type ArrowOptions struct {
	BatchRows  uint32   // the most rows in a batch; default 8,192, and at most 32,768
	BinaryText bool     // gives text as binary; by default it is utf8, and other bytes fail the stream
	_          struct{} // Fields may be added, so name those that you set.
}

// ExportArrow fills stream, which points to a struct ArrowArrayStream of Arrow's C stream interface, with the rows that
// match, in key order. The first column is row_id, and the table's follow.
//
// Whoever imports the stream releases it. Until then it keeps the file open, even after [Model.Close].
func (ix *Index) ExportArrow(q *Query, stream unsafe.Pointer, options ArrowOptions) error {
	return ix.source.exportArrow(q, stream, options)
}

func (s *rowSource) exportArrow(q *Query, stream unsafe.Pointer, options ArrowOptions) error {
	if err := s.file.enterWith(q); err != nil {
		return err
	}
	defer s.file.leaveWith(q)
	encoded := C.cardindex_stream_options{
		size: C.sizeof_cardindex_stream_options, batch_rows: C.uint32_t(options.BatchRows),
	}
	if options.BinaryText {
		encoded.binary_text = 1
	}
	var pins runtime.Pinner
	defer pins.Unpin()
	var details C.cardindex_error
	out := pinStream(&pins, stream)
	if s.index == nil {
		return check(C.cardindex_snapshot_select_arrow(s.snapshot, q.handle, &encoded, out, &details), &details)
	}
	return s.file.check(C.cardindex_select_arrow(s.index, q.handle, &encoded, out, &details), &details)
}

// pinStream lends the library a stream until pins lets go. Go does not trace a pointer to an incomplete C type, so
// without the pin a stream in Go memory could move with its stack, or be collected.
func pinStream(pins *runtime.Pinner, stream unsafe.Pointer) *C.struct_ArrowArrayStream {
	pins.Pin(stream)
	return (*C.struct_ArrowArrayStream)(stream)
}

// InputOptions chooses the columns of an Arrow stream. The zero value takes them all, and numbers the rows from 0.
type InputOptions struct {
	Columns []string // those to use, in this order; default: all but ID
	ID      string   // the column of row ids: integers that are neither NULL nor negative
	Types   []Field  // columns that take another type: float for a decimal, or another scale for a timestamp
	_       struct{} // Fields may be added, so name those that you set.
}

func (o InputOptions) encode(pins *runtime.Pinner) (_ *C.cardindex_input_options, err error) {
	names := make([]*C.char, len(o.Columns))
	for at, name := range o.Columns {
		if names[at], err = pinString(pins, "column", name); err != nil {
			return nil, err
		}
	}
	encoded := &C.cardindex_input_options{
		size:    C.sizeof_cardindex_input_options,
		columns: (**C.char)(pinSlice(pins, names)), column_count: C.uint32_t(len(names)),
		types: pinFields(pins, o.Types), type_count: C.size_t(len(o.Types)),
	}
	if o.ID != "" {
		encoded.id, err = pinString(pins, "column", o.ID)
	}
	return encoded, err
}

// NewBuilderFromArrow makes a builder that has all the rows of stream, which points to a struct ArrowArrayStream of
// Arrow's C stream interface. It releases the stream, whether it succeeds or fails. The builder takes no more rows.
func NewBuilderFromArrow(options BuildOptions, stream unsafe.Pointer, input InputOptions) (*Builder, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	source := pinStream(&pins, stream)
	defer func() {
		if source != nil { // With no place for a builder, the library only releases the stream.
			C.cardindex_builder_new_from_arrow(source, nil, nil, nil, nil)
		}
	}()
	columns, err := input.encode(&pins)
	if err != nil {
		return nil, err
	}
	return newBuilder(options, nil, func(
		encoded *C.cardindex_build_options, handle **C.cardindex_builder, details *C.cardindex_error,
	) C.cardindex_status {
		taken := source
		source = nil
		return C.cardindex_builder_new_from_arrow(taken, columns, encoded, handle, details)
	})
}
