package cardindex

// #include <cardindex.h>
import "C"

import "slices"

// And holds where all the conditions do, so with none it matches every row. And, [Or] and [Not] take any conditions,
// and nest up to 160 deep. Beyond that, [Model.Prepare] gives [ErrInvalidArgument].
func And(conditions ...Condition) Condition {
	return Condition{test: group{C.CARDINDEX_AND, slices.Clone(conditions)}}
}

// Or holds where any of the conditions does, so with none it matches no row.
func Or(conditions ...Condition) Condition {
	return Condition{test: group{C.CARDINDEX_OR, slices.Clone(conditions)}}
}

// Not holds where the condition is false. As in SQL, a comparison of NULL is neither true nor false, so a row whose x is
// NULL passes neither x.Eq(1) nor Not(x.Eq(1)).
func Not(condition Condition) Condition {
	return Condition{test: group{C.CARDINDEX_NOT, []Condition{condition}}}
}

type group struct {
	connective C.uint32_t
	members    []Condition
}

// The library refuses a group that is too deep, which bounds the recursion.
func (g group) addTo(q *draft) error {
	if err := check(C.cardindex_query_begin(q.handle, g.connective, q.details), q.details); err != nil {
		return err
	}
	if err := q.add(g.members); err != nil {
		return err
	}
	return check(C.cardindex_query_end(q.handle, q.details), q.details)
}
