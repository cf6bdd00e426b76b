package cardindex

// #include <cardindex.h>
import "C"

import (
	"iter"
	"slices"
	"unsafe"
)

// Snapshot is one version of a table. It never changes, whatever is then done to the table, and its rows come in no
// set order. It keeps that version's files open, so it must be closed.
type Snapshot struct {
	source rowSource
	model  *schemaModel
	info   TableInfo
}

// TableInfo is the size and the shape of a table.
type TableInfo struct {
	Rows        uint64
	LogRows     uint64 // those of the rows that are in the log, and in no part yet
	DeletedRows uint64 // the deleted rows that parts still hold
	Parts       int
	PartBytes   uint64 // the size of the parts, with their maps of ids
	NextID      uint64 // the id of the next row that is given none
	HasNextID   bool   // false once a row has had the greatest id that there is
	_           struct{}
}

func newSnapshot(handle *C.cardindex_snapshot, schema *tableSchema) (*Snapshot, error) {
	f := &file{free: func() { C.cardindex_snapshot_free(handle) }}
	var details C.cardindex_error
	info := C.cardindex_table_info{size: C.sizeof_cardindex_table_info}
	if err := check(C.cardindex_snapshot_describe(handle, &info, &details), &details); err != nil {
		f.close()
		return nil, err
	}
	return &Snapshot{rowSource{file: f, schema: schema.fields, snapshot: handle}, schema.model, TableInfo{
		Rows: uint64(info.rows), LogRows: uint64(info.log_rows), DeletedRows: uint64(info.deleted_rows),
		Parts: int(info.parts), PartBytes: uint64(info.part_bytes),
		NextID: uint64(info.next_id), HasNextID: info.has_next_id != 0,
	}}, nil
}

// Schema lists the table's columns in order.
func (s *Snapshot) Schema() []Field { return slices.Clone(s.source.schema) }

// Info gives the size and the shape of this version.
func (s *Snapshot) Info() TableInfo { return s.info }

// Prepare is [Model.Prepare]. The query serves every version of the table.
func (s *Snapshot) Prepare(conditions ...Condition) (*Query, error) {
	if err := s.source.file.enter(); err != nil {
		return nil, err
	}
	defer s.source.file.leave()
	return s.model.prepare(conditions)
}

// ParseClause is [Model.ParseClause].
func (s *Snapshot) ParseClause(clause string) (Clause, error) {
	if err := s.source.file.enter(); err != nil {
		return Clause{}, err
	}
	defer s.source.file.leave()
	return s.model.parseClause(clause)
}

// Count is [Index.Count].
func (s *Snapshot) Count(q *Query) (uint64, error) { return s.source.count(q) }

// Estimate is [Index.Estimate]. The parts share one budget of pages, and the log's rows are counted.
func (s *Snapshot) Estimate(q *Query) (Estimate, error) { return s.EstimateWith(q, EstimateOptions{}) }

// EstimateWith is [Snapshot.Estimate] with options.
func (s *Snapshot) EstimateWith(q *Query, options EstimateOptions) (Estimate, error) {
	return s.source.file.estimate(nil, nil, s.source.snapshot, q, options)
}

// Range is [Index.Range], in no set order.
func (s *Snapshot) Range(q *Query) iter.Seq2[uint64, error] { return s.source.ids(q) }

// Rows is [Index.Rows], in no set order.
func (s *Snapshot) Rows(q *Query) iter.Seq2[Row, error] { return s.source.rows(q) }

// Lookup is [Index.Lookup].
func (s *Snapshot) Lookup(row ...any) ([]uint64, error) { return s.source.lookup(row) }

// Get gives every row that has this id.
func (s *Snapshot) Get(id uint64) ([]Row, error) {
	var found []Row
	c := s.source.startGet(id)
	for rows := c.nextRows(); len(rows) > 0; rows = c.nextRows() {
		found = append(found, rows...)
	}
	if err := c.release(); err != nil {
		return nil, err
	}
	return found, nil
}

// ExportArrow is [Index.ExportArrow], in no set order.
func (s *Snapshot) ExportArrow(q *Query, stream unsafe.Pointer, options ArrowOptions) error {
	return s.source.exportArrow(q, stream, options)
}

// Verify reads every part, and holds it against its checksums, its map of ids and its deletions.
func (s *Snapshot) Verify() error {
	if err := s.source.file.enter(); err != nil {
		return err
	}
	defer s.source.file.leave()
	var details C.cardindex_error
	return check(C.cardindex_snapshot_verify(s.source.snapshot, &details), &details)
}

// Close waits for the calls under way, and releases the files. An iterator ends with [ErrClosed] at its next batch.
func (s *Snapshot) Close() error { return s.source.file.close() }
