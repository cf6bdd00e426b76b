package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"slices"
	"sync"
	"unsafe"
)

// Model is a table's schema and distribution, without its rows. It must be closed.
type Model struct {
	file        *file
	model       *C.cardindex_model
	schema      []Field
	annotations []string
	rows        uint64
	bytes       []byte                       // the library's own, while the file is open
	schemaModel func() (*schemaModel, error) // to be called while the file is open
}

func newModel(handle *C.cardindex_model) (*Model, error) {
	return describe(&file{free: func() { C.cardindex_model_free(handle) }}, handle)
}

// describe reads the schema. Where it fails, it closes the file.
func describe(f *file, handle *C.cardindex_model) (*Model, error) {
	var details C.cardindex_error
	info := C.cardindex_model_info{size: C.sizeof_cardindex_model_info}
	status := C.cardindex_model_describe(handle, &info, &details)
	var schema []Field
	var annotations []string
	var vacant uint32
	for at := C.size_t(0); status == C.CARDINDEX_OK && at < C.size_t(info.columns); at++ {
		column := C.cardindex_column_info{size: C.sizeof_cardindex_column_info}
		status = C.cardindex_model_column(handle, at, &column, &details)
		schema = append(schema, fieldOf(&column))
		annotations = append(annotations, annotationOf(&column))
		if column.nulls == info.rows {
			vacant |= 1 << at
		}
	}
	if err := check(status, &details); err != nil {
		f.close()
		return nil, err
	}
	bytes := unsafe.Slice((*byte)(info.bytes), info.length)
	shared := sync.OnceValues(func() (*schemaModel, error) { return schemaModelOf(schema, annotations, vacant, bytes) })
	return &Model{f, handle, schema, annotations, uint64(info.rows), bytes, shared}, nil
}

// Schema lists the table's columns in order.
func (m *Model) Schema() []Field { return slices.Clone(m.schema) }

// Annotations gives each column's finer type in the file that it was read from, which governs how a clause's literals
// are read: "float32", "float16", "uuid", "time of day(3)" with 3 digits after the point, "open-ended" for
// times that include infinity, or "" for none. Later releases may add others.
func (m *Model) Annotations() []string { return slices.Clone(m.annotations) }

// NumRows is the number of rows in the table.
func (m *Model) NumRows() uint64 { return m.rows }

// ModelBytes copies the model out as a .cardmodel file, for [LoadModel].
func (m *Model) ModelBytes() ([]byte, error) {
	if err := m.file.enter(); err != nil {
		return nil, err
	}
	defer m.file.leave()
	return slices.Clone(m.bytes), nil
}

// WriteModel writes the model as a .cardmodel file. The path holds its old contents or the whole new file, whatever
// happens.
func (m *Model) WriteModel(path string) error {
	if err := m.file.enter(); err != nil {
		return err
	}
	defer m.file.leave()
	var pins runtime.Pinner
	defer pins.Unpin()
	name, err := pinString(&pins, "path", path)
	if err != nil {
		return err
	}
	var details C.cardindex_error
	return check(C.cardindex_model_write_file(m.model, name, &details), &details)
}

// CloneModel gives a model that shares this one's bytes and is closed on its own, so it may outlive an index. The file
// is released when both are closed.
func (m *Model) CloneModel() (*Model, error) {
	if err := m.file.enter(); err != nil {
		return nil, err
	}
	defer m.file.leave()
	var handle *C.cardindex_model
	var details C.cardindex_error
	if err := check(C.cardindex_model_clone(m.model, &handle, &details), &details); err != nil {
		return nil, err
	}
	return newModel(handle)
}

// Close waits for the calls under way, and releases the file. An iterator keeps the file until it ends, which it does
// with [ErrClosed] at its next batch. An index and its model are one file, so closing either closes both.
func (m *Model) Close() error { return m.file.close() }
