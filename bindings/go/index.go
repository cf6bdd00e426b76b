package cardindex

// #include <cardindex.h>
import "C"

// Index is a table's model and its rows. It must be closed.
type Index struct {
	*Model
	source *rowSource
}

func newIndex(f *file, handle *C.cardindex_index) (*Index, error) {
	f.free = func() { C.cardindex_index_free(handle) }
	model, err := describe(f, C.cardindex_index_model(handle))
	if err != nil {
		return nil, err
	}
	return &Index{model, &rowSource{file: f, schema: model.schema, index: handle}}, nil
}

// Count is the exact number of rows that match. It allocates no Go memory.
func (ix *Index) Count(q *Query) (uint64, error) { return ix.source.count(q) }

// Verify reads the whole file, and holds its parts against their checksums and against each other.
func (ix *Index) Verify() error {
	if err := ix.file.enter(); err != nil {
		return err
	}
	defer ix.file.leave()
	var details C.cardindex_error
	return ix.file.check(C.cardindex_verify(ix.source.index, &details), &details)
}
