package cardindex

// #include <cardindex.h>
import "C"

import "runtime"

// Query is conditions joined by AND. It never changes and needs no closing. It serves any model, index or table whose
// columns have the same names, order and types as the one that prepared it, and any other gives [ErrOtherSchema].
type Query struct {
	// The collector frees the handle with the Query, so each use ends with a KeepAlive. It is held one level down so
	// that a copy of the Query keeps it too.
	*prepared
}

type prepared struct {
	handle *C.cardindex_query
	schema *schemaModel // stays shared for as long as the handle keeps its bytes
}

// draft is a query that is taking conditions.
type draft struct {
	*prepared
	details *C.cardindex_error
}

// Prepare makes the query that all the conditions hold. With none, it matches every row.
func (m *Model) Prepare(conditions ...Condition) (*Query, error) {
	if err := m.file.enter(); err != nil {
		return nil, err
	}
	defer m.file.leave()
	schema, err := m.schemaModel()
	if err != nil {
		return nil, err
	}
	return schema.prepare(conditions)
}

func (schema *schemaModel) prepare(conditions []Condition) (*Query, error) {
	var handle *C.cardindex_query
	details := new(C.cardindex_error)
	if err := check(C.cardindex_query_new(schema.handle, &handle, details), details); err != nil {
		return nil, err
	}
	q := &draft{&prepared{handle, schema}, details}
	if err := q.add(conditions); err != nil {
		C.cardindex_query_free(q.handle)
		return nil, err
	}
	runtime.AddCleanup(q.prepared, func(handle *C.cardindex_query) { C.cardindex_query_free(handle) }, q.handle)
	return &Query{q.prepared}, nil
}

func (q *draft) add(conditions []Condition) error {
	for _, condition := range conditions {
		if condition.test == nil {
			condition.test = comparison{}
		}
		if err := condition.test.addTo(q); err != nil {
			return err
		}
	}
	return nil
}

// onColumn finds a column for add, and names it in any error.
func (q *draft) onColumn(name string, add func(pins *runtime.Pinner, column C.size_t) error) error {
	var pins runtime.Pinner
	defer pins.Unpin()
	var column C.size_t
	text, length := pinText(&pins, name)
	err := check(C.cardindex_model_find_column(q.schema.handle, text, length, &column, q.details), q.details)
	if err == nil {
		err = add(&pins, column)
	}
	return inColumn(name, err)
}

var errUnprepared = ErrInvalidArgument.errorf("the query did not come from Prepare")

// enterWith is enter for a call that takes a query, and leaveWith ends it.
func (f *file) enterWith(q *Query) error {
	if q == nil || q.prepared == nil {
		return errUnprepared
	}
	return f.enter()
}

func (f *file) leaveWith(q *Query) {
	runtime.KeepAlive(q.prepared)
	f.leave()
}
