package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"slices"
	"unsafe"
)

// Where is the conditions of a WHERE clause, such as "zone = ? AND km BETWEEN 20 AND 25". It takes a parameter for
// each ? in turn, or for $1 to the greatest such number. A parameter never becomes part of the text.
//
// Parameters have the Go types that [Index.Lookup] takes. A [time.Time] is an instant, and against it a date is its
// midnight in UTC.
func Where(clause string, parameters ...any) Condition {
	return Condition{test: clauseText{clause, slices.Clone(parameters)}}
}

type clauseText struct {
	text       string
	parameters []any
}

func (c clauseText) addTo(q *draft) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	values, err := encodeAll(&pins, c.parameters, TypeTimestamp)
	if err != nil {
		return err
	}
	text, length := pinText(&pins, c.text)
	first, count := unsafe.SliceData(values), C.size_t(len(values))
	return check(C.cardindex_query_where_sql(q.handle, text, length, first, count, q.details), q.details)
}

// Clause is a WHERE clause that is parsed once, and takes parameters many times. Like a [Query], it never changes,
// needs no closing, and serves any table with the same columns.
type Clause struct{ parsed *parsedClause }

type parsedClause struct {
	handle     *C.cardindex_prepared
	schema     *schemaModel
	parameters int
}

// ParseClause parses what [Where] takes.
func (m *Model) ParseClause(clause string) (Clause, error) {
	if err := m.file.enter(); err != nil {
		return Clause{}, err
	}
	defer m.file.leave()
	schema, err := m.schemaModel()
	if err != nil {
		return Clause{}, err
	}
	return schema.parseClause(clause)
}

func (schema *schemaModel) parseClause(clause string) (Clause, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	defer runtime.KeepAlive(schema)
	var handle *C.cardindex_prepared
	var details C.cardindex_error
	text, length := pinText(&pins, clause)
	if err := check(C.cardindex_prepared_new(schema.handle, text, length, &handle, &details), &details); err != nil {
		return Clause{}, err
	}
	parsed := &parsedClause{handle, schema, int(C.cardindex_prepared_parameters(handle))}
	runtime.AddCleanup(parsed, func(handle *C.cardindex_prepared) { C.cardindex_prepared_free(handle) }, handle)
	return Clause{parsed}, nil
}

// NumParameters is the number of parameters that the clause takes.
func (c Clause) NumParameters() int {
	if c.parsed == nil {
		return 0
	}
	return c.parsed.parameters
}

// Bind is [Where] for a clause that is parsed already.
func (c Clause) Bind(parameters ...any) Condition {
	return Condition{test: boundClause{c.parsed, slices.Clone(parameters)}}
}

type boundClause struct {
	parsed     *parsedClause
	parameters []any
}

func (c boundClause) addTo(q *draft) error {
	if c.parsed == nil {
		return ErrInvalidArgument.errorf("the clause did not come from ParseClause")
	}
	defer runtime.KeepAlive(c.parsed)
	var pins runtime.Pinner
	defer pins.Unpin()
	values, err := encodeAll(&pins, c.parameters, TypeTimestamp)
	if err != nil {
		return err
	}
	first, count := unsafe.SliceData(values), C.size_t(len(values))
	return check(C.cardindex_query_where_prepared(q.handle, c.parsed.handle, first, count, q.details), q.details)
}
