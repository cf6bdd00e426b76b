package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"slices"
	"unsafe"
)

// JoinQuery gathers an inner join of up to 16 relations, each of which is a table under a filter. The zero value has
// none. Names are exact, and [Joins.Prepare] checks them. It must not change while another goroutine uses it.
type JoinQuery struct {
	relations  []relation
	equalities [][2]relationColumn
}

type relation struct {
	table  string
	filter []Condition
}

type relationColumn struct {
	relation int
	name     string
}

// Add adds the rows of a table that pass all the conditions, and gives the relation's number, from 0. A table may come
// again.
func (q *JoinQuery) Add(table string, filter ...Condition) int {
	q.relations = append(q.relations, relation{table, slices.Clone(filter)})
	return len(q.relations) - 1
}

// Equate keeps the rows in which columns of two relations are equal. For a key of several columns, equate each of them.
func (q *JoinQuery) Equate(left int, leftColumn string, right int, rightColumn string) {
	q.equalities = append(q.equalities, [2]relationColumn{{left, leftColumn}, {right, rightColumn}})
}

// Prepare applies each relation's filter.
func (j *Joins) Prepare(q *JoinQuery) (*Join, error) {
	if q == nil {
		return nil, ErrInvalidArgument.errorf("the join query is nil")
	}
	relations, filters := make([]C.cardindex_relation, len(q.relations)), make([]*Query, len(q.relations))
	defer runtime.KeepAlive(filters)
	for at, r := range q.relations {
		table := slices.IndexFunc(j.tables, func(table JoinTable) bool { return table.Name == r.table })
		if table < 0 {
			return nil, ErrInvalidArgument.errorf("no table is named %q", r.table)
		}
		relations[at].table = C.size_t(table)
		if len(r.filter) > 0 {
			var err error
			if filters[at], err = j.tables[table].Model.Prepare(r.filter...); err != nil {
				return nil, err
			}
			relations[at].filter = filters[at].handle
		}
	}
	equalities := make([]C.cardindex_equality, len(q.equalities))
	for at, sides := range q.equalities {
		var err error
		equality := &equalities[at]
		if equality.left, equality.left_column, err = j.findColumn(relations, sides[0]); err != nil {
			return nil, err
		}
		if equality.right, equality.right_column, err = j.findColumn(relations, sides[1]); err != nil {
			return nil, err
		}
	}
	return j.newJoin(func(handle **C.cardindex_join, details *C.cardindex_error) C.cardindex_status {
		return C.cardindex_join_new(j.handle, unsafe.SliceData(relations), C.size_t(len(relations)),
			unsafe.SliceData(equalities), C.size_t(len(equalities)), handle, details)
	})
}

func (j *Joins) findColumn(relations []C.cardindex_relation, c relationColumn) (relation, column C.size_t, _ error) {
	if c.relation < 0 || c.relation >= len(relations) {
		return 0, 0, ErrInvalidArgument.errorf("the join has no relation %d", c.relation)
	}
	table := j.tables[relations[c.relation].table]
	at := slices.IndexFunc(table.Model.schema, func(field Field) bool { return field.Name == c.name })
	if at < 0 {
		return 0, 0, ErrNoSuchColumn.errorf("table %q has no column %q", table.Name, c.name)
	}
	return C.size_t(c.relation), C.size_t(at), nil
}
