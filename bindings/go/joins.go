package cardindex

// #include <cardindex.h>
import "C"

import (
	"slices"
	"unsafe"
)

// Joins is a model of several tables, and of the keys that join them. It must be closed.
type Joins struct {
	file   *file
	handle *C.cardindex_joins
	tables []JoinTable
}

// JoinTable is one table of a [Joins].
type JoinTable struct {
	Name string
	// Model has the table's columns and rows. It and the join model are one file, so closing either closes both. For an
	// estimate, a join of this table alone is better, since it uses the sample too.
	Model      *Model
	Keys       []JoinKey
	SampleRows uint64 // all the rows of a table that is kept whole
	Bytes      uint64 // its share of the file
	_          struct{}
}

// JoinKey is some columns of a table, which can be joined with any key of the same domain.
type JoinKey struct {
	Columns        []string // the keys of a domain pair them off in order
	Domain         int
	Distinct       uint64 // the key's distinct values in this table
	GreatestDegree uint64 // the most rows that one value has here, rounded up where that is above 2^24
	_              struct{}
}

func newJoins(handle *C.cardindex_joins) (*Joins, error) {
	j := &Joins{file: &file{free: func() { C.cardindex_joins_free(handle) }}, handle: handle}
	var details C.cardindex_error
	info := C.cardindex_joins_info{size: C.sizeof_cardindex_joins_info}
	err := check(C.cardindex_joins_describe(handle, &info, &details), &details)
	j.tables = make([]JoinTable, info.tables)
	for at := 0; err == nil && at < len(j.tables); at++ {
		j.tables[at], err = j.describeTable(C.size_t(at))
	}
	if err != nil {
		j.file.close()
		return nil, err
	}
	return j, nil
}

func (j *Joins) describeTable(number C.size_t) (table JoinTable, err error) {
	var details C.cardindex_error
	info := C.cardindex_joins_table_info{size: C.sizeof_cardindex_joins_table_info}
	if err := check(C.cardindex_joins_table(j.handle, number, &info, &details), &details); err != nil {
		return table, err
	}
	table.Name = C.GoStringN(info.name, C.int(info.name_length))
	table.SampleRows, table.Bytes = uint64(info.sample_rows), uint64(info.table_bytes)
	if table.Model, err = describe(j.file, info.model); err != nil {
		return table, err
	}
	for at := range C.size_t(info.keys) {
		key := C.cardindex_joins_key_info{size: C.sizeof_cardindex_joins_key_info}
		if err := check(C.cardindex_joins_key(j.handle, number, at, &key, &details), &details); err != nil {
			return table, err
		}
		var columns []string
		for _, column := range unsafe.Slice(key.columns, key.column_count) {
			columns = append(columns, table.Model.schema[column].Name)
		}
		table.Keys = append(table.Keys, JoinKey{
			Columns: columns, Domain: int(key.domain),
			Distinct: uint64(key.distinct), GreatestDegree: uint64(key.greatest_degree),
		})
	}
	return table, nil
}

// Tables lists the tables in the order in which they were added.
func (j *Joins) Tables() []JoinTable {
	tables := slices.Clone(j.tables)
	for at := range tables {
		keys := slices.Clone(tables[at].Keys)
		for key := range keys {
			keys[key].Columns = slices.Clone(keys[key].Columns)
		}
		tables[at].Keys = keys
	}
	return tables
}

// Close waits for the calls under way. The file is released once every [Join] from it is closed too.
func (j *Joins) Close() error { return j.file.close() }
