package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"unsafe"
)

// Condition is a part of a query, for [Model.Prepare]. As in SQL, a NULL passes no comparison.
type Condition struct {
	_    [0]func() // Comparing two would panic, so it does not compile.
	test test
}

// test is a kind of condition.
type test interface {
	addTo(q *draft) error
}

// comparison is column op values.
type comparison struct {
	field  Field
	op     C.uint32_t
	values []any
}

func (c comparison) addTo(q *draft) error {
	return q.onColumn(c.field.Name, func(pins *runtime.Pinner, column C.size_t) error {
		values, err := encodeAll(pins, c.values, c.field.Type)
		if err != nil {
			return err
		}
		first, count := unsafe.SliceData(values), C.size_t(len(values))
		return check(C.cardindex_query_where(q.handle, column, c.op, first, count, q.details), q.details)
	})
}

func (c Column[T]) where(op C.uint32_t, values ...T) Condition {
	boxed := make([]any, len(values))
	for at, value := range values {
		boxed[at] = value
	}
	return Condition{test: comparison{c.Field, op, boxed}}
}

// Eq is column = value.
func (c Column[T]) Eq(value T) Condition { return c.where(C.CARDINDEX_OP_EQ, value) }

// Ne is column <> value.
func (c Column[T]) Ne(value T) Condition { return c.where(C.CARDINDEX_OP_NE, value) }

// Lt is column < value.
func (c Column[T]) Lt(value T) Condition { return c.where(C.CARDINDEX_OP_LT, value) }

// Le is column <= value.
func (c Column[T]) Le(value T) Condition { return c.where(C.CARDINDEX_OP_LE, value) }

// Gt is column > value.
func (c Column[T]) Gt(value T) Condition { return c.where(C.CARDINDEX_OP_GT, value) }

// Ge is column >= value.
func (c Column[T]) Ge(value T) Condition { return c.where(C.CARDINDEX_OP_GE, value) }

// Between is low <= column <= high.
func (c Column[T]) Between(low, high T) Condition { return c.where(C.CARDINDEX_OP_BETWEEN, low, high) }

// In is column IN (values).
func (c Column[T]) In(values ...T) Condition { return c.where(C.CARDINDEX_OP_IN, values...) }

// NotIn is column NOT IN (values).
func (c Column[T]) NotIn(values ...T) Condition { return c.where(C.CARDINDEX_OP_NOT_IN, values...) }

// IsNull is column IS NULL.
func (c Column[T]) IsNull() Condition { return c.where(C.CARDINDEX_OP_IS_NULL) }

// IsNotNull is column IS NOT NULL.
func (c Column[T]) IsNotNull() Condition { return c.where(C.CARDINDEX_OP_IS_NOT_NULL) }

// HasPrefix is column LIKE 'prefix%', where no character of the prefix is special.
func HasPrefix(column Column[string], prefix string) Condition {
	return column.where(C.CARDINDEX_OP_PREFIX, prefix)
}

// Like is column LIKE pattern: % is any text, _ is any one character, and a backslash makes the next character plain.
func Like(column Column[string], pattern string) Condition {
	return Condition{test: like{column.Name, pattern, C.CARDINDEX_CASE_SENSITIVE}}
}

// ILike is [Like] with the text and the pattern both in lower case.
func ILike(column Column[string], pattern string) Condition {
	return Condition{test: like{column.Name, pattern, C.CARDINDEX_CASE_LOWER}}
}

type like struct {
	column, pattern string
	letterCase      C.uint32_t
}

func (l like) addTo(q *draft) error {
	return q.onColumn(l.column, func(pins *runtime.Pinner, column C.size_t) error {
		text, length := pinText(pins, l.pattern)
		return check(C.cardindex_query_where_like(q.handle, column, text, length, l.letterCase, q.details), q.details)
	})
}
