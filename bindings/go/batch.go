package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"time"
	"unsafe"
)

// Batch is one column's values for some rows, for [Builder.Append] or [WriteBatch.Insert]. It borrows its slices
// until then.
type Batch struct {
	field  Field
	rows   int
	values any
	nulls  []bool
}

// Values makes a batch. The column must hold each value exactly: nothing is rounded.
func (c Column[T]) Values(values ...T) Batch { return Batch{c.Field, len(values), values, nil} }

// WithNulls gives the batch a flag for each row, true where the row is NULL and its value is to be ignored.
func (b Batch) WithNulls(nulls ...bool) Batch {
	b.nulls = nulls
	return b
}

// pinSlice lends the library a slice until pins lets go.
func pinSlice[T any](pins *runtime.Pinner, slice []T) unsafe.Pointer {
	if len(slice) == 0 {
		return nil
	}
	pins.Pin(&slice[0])
	return unsafe.Pointer(&slice[0])
}

// pinConverted lends the library what convert makes of each value that is not NULL.
func pinConverted[From, To any](
	pins *runtime.Pinner, values []From, nulls []bool, convert func(From) (To, error),
) (_ unsafe.Pointer, err error) {
	converted := make([]To, len(values))
	for row, value := range values {
		if len(nulls) > 0 && nulls[row] {
			continue
		}
		if converted[row], err = convert(value); err != nil {
			return nil, err
		}
	}
	return pinSlice(pins, converted), nil
}

// encodedRows is some rows as the library takes them.
type encodedRows struct {
	batches        *C.cardindex_batch
	ids            *C.uint64_t // nil where none were given
	columns, count C.size_t
}

// encodeBatches takes a batch for each column, and an id for each row or for none.
func encodeBatches(pins *runtime.Pinner, schema []Field, ids []uint64, batches []Batch) (_ encodedRows, err error) {
	switch {
	case len(batches) != len(schema):
		return encodedRows{}, ErrInvalidArgument.errorf("%d batches for %d columns", len(batches), len(schema))
	case len(ids) != 0 && len(ids) != batches[0].rows:
		return encodedRows{}, ErrInvalidArgument.errorf("%d ids for %d rows", len(ids), batches[0].rows)
	}
	rows, encoded := batches[0].rows, make([]C.cardindex_batch, len(batches))
	for at, field := range schema {
		if encoded[at], err = batches[at].encode(pins, field, rows); err != nil {
			return encodedRows{}, inColumn(field.Name, err)
		}
	}
	return encodedRows{&encoded[0], (*C.uint64_t)(pinSlice(pins, ids)), C.size_t(len(encoded)), C.size_t(rows)}, nil
}

// encode spells the batch in C, where nothing has a length: the library reads as much as field and rows imply.
func (b Batch) encode(pins *runtime.Pinner, field Field, rows int) (encoded C.cardindex_batch, err error) {
	switch {
	case b.field != field:
		return encoded, ErrTypeMismatch.errorf("the batch is for %q, not %q", b.field, field)
	case b.rows != rows:
		return encoded, ErrInvalidArgument.errorf("%d values in a batch of %d rows", b.rows, rows)
	case len(b.nulls) != 0 && len(b.nulls) != rows:
		return encoded, ErrInvalidArgument.errorf("%d NULL flags in a batch of %d rows", len(b.nulls), rows)
	}
	var t Type
	switch values := b.values.(type) {
	case []int64:
		t, encoded.values = TypeInt, pinSlice(pins, values)
	case []uint64:
		t, encoded.values = TypeUint, pinSlice(pins, values)
	case []float64:
		t, encoded.values = TypeFloat, pinSlice(pins, values)
	case []bool:
		t, encoded.values = TypeBool, pinSlice(pins, values)
	case []Decimal:
		t = TypeDecimal
		encoded.values, err = pinConverted(pins, values, b.nulls, func(d Decimal) (int64, error) {
			return d.units(field.Scale)
		})
	case []time.Time:
		if t = TypeDate; field.Type != TypeTimestamp {
			encoded.values, err = pinConverted(pins, values, b.nulls, days)
			break
		}
		t = TypeTimestamp
		encoded.values, err = pinConverted(pins, values, b.nulls, func(t time.Time) (int64, error) {
			return ticks(t, field.Scale)
		})
	case []string:
		var text []byte
		offsets := make([]uint64, 1, rows+1)
		for _, value := range values {
			text = append(text, value...)
			offsets = append(offsets, uint64(len(text)))
		}
		t, encoded.values, encoded.offsets = TypeText, pinSlice(pins, text), (*C.uint64_t)(pinSlice(pins, offsets))
	default:
		err = ErrTypeMismatch.errorf("no column takes a %T", values)
	}
	encoded._type, encoded.nulls = C.uint32_t(t), (*C.uint8_t)(pinSlice(pins, b.nulls))
	return encoded, err
}
