package cardindex

// #include <cardindex.h>
import "C"

import (
	"math"
	"math/big"
	"runtime"
	"strings"
	"time"
	"unsafe"
)

// Decimal is the number Units × 10^-Scale.
type Decimal struct {
	Units int64
	Scale uint8 // at most 18
}

func (d Decimal) String() string {
	unit := new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(d.Scale)), nil)
	return new(big.Rat).SetFrac(big.NewInt(d.Units), unit).FloatString(int(d.Scale))
}

const (
	maxScale      = 18
	nanoScale     = 9
	secondsPerDay = 24 * 60 * 60
)

func pow10(digits uint8) int64 { return int64(math.Pow10(int(digits))) }

// units is the decimal at another scale, which must hold it exactly.
func (d Decimal) units(scale uint8) (int64, error) {
	switch {
	case d.Scale > maxScale:
		return 0, ErrInvalidArgument.errorf("%v has more than %d digits after the point", d, maxScale)
	case d.Scale > scale:
		if factor := pow10(d.Scale - scale); d.Units%factor == 0 {
			return d.Units / factor, nil
		}
	default:
		if factor := pow10(scale - d.Scale); d.Units*factor/factor == d.Units {
			return d.Units * factor, nil
		}
	}
	return 0, ErrInvalidArgument.errorf("%v does not fit a decimal(%d)", d, scale)
}

// days counts from 1970-01-01 to the calendar day that t has in its own location.
func days(t time.Time) (int32, error) {
	year, month, day := t.Date()
	count := time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay
	if count != int64(int32(count)) {
		return 0, ErrInvalidArgument.errorf("%v does not fit a date", t)
	}
	return int32(count), nil
}

// ticks is t at a scale, which must hold it exactly.
func ticks(t time.Time, scale uint8) (int64, error) {
	// A count that was rounded or has wrapped leads back to another time.
	count := t.Unix()*pow10(scale) + int64(t.Nanosecond())/pow10(nanoScale-scale)
	if !instant(count, scale).Equal(t) {
		return 0, ErrInvalidArgument.errorf("%v does not fit a timestamp(%d)", t, scale)
	}
	return count, nil
}

func instant(ticks int64, scale uint8) time.Time {
	return time.Unix(ticks/pow10(scale), ticks%pow10(scale)*pow10(nanoScale-scale)).UTC()
}

// pinText lends the library a string until pins lets go.
func pinText(pins *runtime.Pinner, text string) (*C.char, C.size_t) {
	if text == "" {
		return nil, 0
	}
	pins.Pin(unsafe.StringData(text))
	return (*C.char)(unsafe.Pointer(unsafe.StringData(text))), C.size_t(len(text))
}

// pinString is pinText with a closing NUL.
func pinString(pins *runtime.Pinner, what, text string) (*C.char, error) {
	if strings.Contains(text, "\x00") {
		return nil, ErrInvalidArgument.errorf("the %s %q has a NUL", what, text)
	}
	start, _ := pinText(pins, text+"\x00")
	return start, nil
}

func scalar(t Type, integer int64, scale uint8) C.cardindex_value {
	return C.cardindex_value{_type: C.uint32_t(t), integer: C.int64_t(integer), scale: C.uint32_t(scale)}
}

// encode spells a value in C. The column's type only settles whether a time is a date.
func encode(pins *runtime.Pinner, value any, column Type) (encoded C.cardindex_value, err error) {
	switch v := value.(type) {
	case nil:
	case int:
		encoded = scalar(TypeInt, int64(v), 0)
	case int64:
		encoded = scalar(TypeInt, v, 0)
	case uint64:
		encoded = scalar(TypeUint, int64(v), 0)
	case float64:
		encoded._type, encoded.real = C.CARDINDEX_TYPE_FLOAT, C.double(v)
	case Decimal:
		encoded = scalar(TypeDecimal, v.Units, v.Scale)
	case bool:
		if encoded._type = C.CARDINDEX_TYPE_BOOL; v {
			encoded.integer = 1
		}
	case string:
		encoded._type = C.CARDINDEX_TYPE_TEXT
		encoded.text, encoded.length = pinText(pins, v)
	case time.Time:
		if column == TypeDate {
			count, err := days(v)
			return scalar(TypeDate, int64(count), 0), err
		}
		// The coarsest scale that is exact reaches furthest from 1970.
		var scale uint8
		for int64(v.Nanosecond())%pow10(nanoScale-scale) != 0 {
			scale += 3
		}
		count, err := ticks(v, scale)
		return scalar(TypeTimestamp, count, scale), err
	default:
		err = ErrTypeMismatch.errorf("no column takes a %T", value)
	}
	return encoded, err
}

func encodeAll(pins *runtime.Pinner, values []any, column Type) (_ []C.cardindex_value, err error) {
	encoded := make([]C.cardindex_value, len(values))
	for at, value := range values {
		if encoded[at], err = encode(pins, value, column); err != nil {
			return nil, err
		}
	}
	return encoded, nil
}

func encodeRow(pins *runtime.Pinner, row []any, schema []Field) ([]C.cardindex_value, error) {
	if len(row) != len(schema) {
		return nil, ErrInvalidArgument.errorf("a row has %d values for %d columns", len(row), len(schema))
	}
	encoded := make([]C.cardindex_value, len(row))
	for at, field := range schema {
		var err error
		if encoded[at], err = encode(pins, row[at], field.Type); err != nil {
			return nil, inColumn(field.Name, err)
		}
	}
	return encoded, nil
}

// decode copies a value out of C, so the file must still be open.
func decode(value *C.cardindex_value) any {
	switch integer := int64(value.integer); Type(value._type) {
	case TypeInt:
		return integer
	case TypeUint:
		return uint64(integer)
	case TypeFloat:
		return float64(value.real)
	case TypeDecimal:
		return Decimal{integer, uint8(value.scale)}
	case TypeDate:
		return instant(integer*secondsPerDay, 0)
	case TypeTimestamp:
		return instant(integer, uint8(value.scale))
	case TypeBool:
		return integer != 0
	case TypeText:
		if value.length == 0 {
			return "" // Its pointer may dangle, and Go allows no such pointer on a stack.
		}
		return C.GoStringN(value.text, C.int(value.length))
	}
	return nil
}
