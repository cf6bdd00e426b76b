package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"slices"
)

// Interval is the values between two bounds on one column: a Gt or a Ge, and an Lt or an Le.
func Interval(lower, upper Condition) Condition { return Condition{test: interval{lower, upper}} }

// InRanges holds where any of the ranges does, as in x < 3 OR x > 7 OR x IS NULL. They must be on one column, and each
// is an Eq, Lt, Le, Gt, Ge, Between, In, IsNull, IsNotNull, [HasPrefix], [Interval] or InRanges.
func InRanges(first Condition, more ...Condition) Condition {
	return Condition{test: union{slices.Concat([]Condition{first}, more), false}}
}

// NotInRanges holds where the column is not NULL and none of the ranges does. It takes what [InRanges] takes.
func NotInRanges(first Condition, more ...Condition) Condition {
	return Condition{test: union{slices.Concat([]Condition{first}, more), true}}
}

type union struct {
	ranges  []Condition
	negated bool
}

func (u union) addTo(q *draft) error {
	var list rangeList
	defer list.pins.Unpin()
	if err := list.add(u.ranges...); err != nil {
		return err
	}
	return q.onColumn(*list.column, func(_ *runtime.Pinner, column C.size_t) error {
		first, count := (*C.cardindex_range)(pinSlice(&list.pins, list.ranges)), C.size_t(len(list.ranges))
		status := C.cardindex_query_where_ranges(q.handle, column, C.bool(u.negated), first, count, q.details)
		return check(status, q.details)
	})
}

type interval struct{ lower, upper Condition }

func (i interval) addTo(q *draft) error { return union{ranges: []Condition{{test: i}}}.addTo(q) }

// rangeList spells the ranges of one column in C.
type rangeList struct {
	pins   runtime.Pinner
	column *string
	ranges []C.cardindex_range
}

func (l *rangeList) add(conditions ...Condition) (err error) {
	for _, condition := range conditions {
		switch test := condition.test.(type) {
		case comparison:
			err = l.addComparison(test)
		case interval:
			err = l.addInterval(test)
		case union:
			if test.negated {
				return errNotARange
			}
			err = l.add(test.ranges...)
		default:
			err = errNotARange
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var errNotARange = ErrInvalidArgument.errorf(
	"a range cannot be a Ne, a NotIn, a NotInRanges, a pattern, an And, an Or, a Not, a clause or empty")

func (l *rangeList) encode(c comparison) ([]C.cardindex_value, error) {
	if l.column == nil {
		l.column = &c.field.Name
	} else if *l.column != c.field.Name {
		return nil, ErrInvalidArgument.errorf("ranges must be on one column, not %q and %q", *l.column, c.field.Name)
	}
	values, err := encodeAll(&l.pins, c.values, c.field.Type)
	return values, inColumn(c.field.Name, err)
}

func (l *rangeList) addComparison(c comparison) error {
	values, err := l.encode(c)
	if err != nil {
		return err
	}
	switch c.op {
	case C.CARDINDEX_OP_NE, C.CARDINDEX_OP_NOT_IN:
		return errNotARange
	case C.CARDINDEX_OP_IN:
		for _, value := range values {
			l.ranges = append(l.ranges, C.cardindex_range{op: C.CARDINDEX_OP_EQ, value: value})
		}
	case C.CARDINDEX_OP_BETWEEN:
		l.ranges = append(l.ranges, C.cardindex_range{C.CARDINDEX_OP_GE, C.CARDINDEX_OP_LE, values[0], values[1]})
	case C.CARDINDEX_OP_IS_NULL, C.CARDINDEX_OP_IS_NOT_NULL:
		l.ranges = append(l.ranges, C.cardindex_range{op: c.op})
	default:
		l.ranges = append(l.ranges, C.cardindex_range{op: c.op, value: values[0]})
	}
	return nil
}

func (l *rangeList) addInterval(i interval) error {
	lower, _ := i.lower.test.(comparison)
	upper, _ := i.upper.test.(comparison)
	if lower.op != C.CARDINDEX_OP_GT && lower.op != C.CARDINDEX_OP_GE ||
		upper.op != C.CARDINDEX_OP_LT && upper.op != C.CARDINDEX_OP_LE {
		return ErrInvalidArgument.errorf("an interval takes a Gt or a Ge, and then an Lt or an Le")
	}
	low, err := l.encode(lower)
	if err != nil {
		return err
	}
	high, err := l.encode(upper)
	if err == nil {
		l.ranges = append(l.ranges, C.cardindex_range{lower.op, upper.op, low[0], high[0]})
	}
	return err
}
