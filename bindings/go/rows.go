package cardindex

import "iter"

// Row is a row's id, and a value for each column in the Go type that the package's overview gives.
type Row struct {
	ID     uint64
	Values []any
}

// Range yields the ids of the rows that match, in key order. An error comes last, with no id.
func (ix *Index) Range(q *Query) iter.Seq2[uint64, error] { return ix.source.ids(q) }

func (s *rowSource) ids(q *Query) iter.Seq2[uint64, error] {
	// This stays small and has no defer, so that the compiler folds it and the caller's loop body into one loop.
	return func(yield func(uint64, error) bool) {
		c := s.startRange(q, idBatch)
		for c.next() {
			for _, id := range c.ids {
				if !yield(id, nil) {
					c.release()
					return
				}
			}
		}
		if err := c.release(); err != nil {
			yield(0, err)
		}
	}
}

// Rows is [Index.Range] with each row's values, which are the caller's to keep.
func (ix *Index) Rows(q *Query) iter.Seq2[Row, error] { return ix.source.rows(q) }

func (s *rowSource) rows(q *Query) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		c := s.startRange(q, 0)
		defer c.release()
		for rows := c.nextRows(); len(rows) > 0; rows = c.nextRows() {
			for _, row := range rows {
				if !yield(row, nil) {
					return
				}
			}
		}
		if c.err != nil {
			yield(Row{}, c.err)
		}
	}
}
