package cardindex

// #include <cardindex.h>
import "C"

import (
	"fmt"
	"time"
)

// Type is the type of a column. Any column may hold NULL.
type Type uint32

// The types of columns. The package's overview gives the Go type of each.
const (
	TypeInt       Type = C.CARDINDEX_TYPE_INT
	TypeUint      Type = C.CARDINDEX_TYPE_UINT
	TypeFloat     Type = C.CARDINDEX_TYPE_FLOAT
	TypeDecimal   Type = C.CARDINDEX_TYPE_DECIMAL
	TypeDate      Type = C.CARDINDEX_TYPE_DATE
	TypeTimestamp Type = C.CARDINDEX_TYPE_TIMESTAMP
	TypeBool      Type = C.CARDINDEX_TYPE_BOOL
	TypeText      Type = C.CARDINDEX_TYPE_TEXT
)

var typeNames = map[Type]string{
	TypeInt: "int", TypeUint: "uint", TypeFloat: "float", TypeDecimal: "decimal",
	TypeDate: "date", TypeTimestamp: "timestamp", TypeBool: "bool", TypeText: "text",
}

func (t Type) String() string {
	if name, known := typeNames[t]; known {
		return name
	}
	return fmt.Sprintf("Type(%d)", uint32(t))
}

// Field is a column's name and type.
type Field struct {
	Name  string
	Type  Type
	Scale uint8 // the digits after the point of a decimal, or of a timestamp's seconds
}

func (f Field) String() string {
	if f.Type == TypeDecimal || f.Type == TypeTimestamp {
		return fmt.Sprintf("%s %v(%d)", f.Name, f.Type, f.Scale)
	}
	return fmt.Sprintf("%s %v", f.Name, f.Type)
}

func fieldOf(column *C.cardindex_column_info) Field {
	return Field{C.GoStringN(column.name, C.int(column.name_length)), Type(column._type), uint8(column.scale)}
}

// annotationOf spells a column's annotation for [Model.Annotations].
func annotationOf(column *C.cardindex_column_info) string {
	switch column.annotation {
	case C.CARDINDEX_ANNOTATION_NONE:
		return ""
	case C.CARDINDEX_ANNOTATION_FLOAT32:
		return "float32"
	case C.CARDINDEX_ANNOTATION_FLOAT16:
		return "float16"
	case C.CARDINDEX_ANNOTATION_UUID:
		return "uuid"
	case C.CARDINDEX_ANNOTATION_TIME_OF_DAY:
		return fmt.Sprintf("time of day(%d)", column.annotation_scale)
	case C.CARDINDEX_ANNOTATION_OPEN_ENDED:
		return "open-ended"
	}
	return fmt.Sprintf("unknown(%d, %d)", column.annotation, column.annotation_scale)
}

// Column is a field whose values have the Go type T. It makes conditions for queries and batches for builders, and
// belongs to no one table.
type Column[T any] struct{ Field }

// IntColumn names a column of signed integers.
func IntColumn(name string) Column[int64] { return Column[int64]{Field{name, TypeInt, 0}} }

// UintColumn names a column of unsigned integers.
func UintColumn(name string) Column[uint64] { return Column[uint64]{Field{name, TypeUint, 0}} }

// FloatColumn names a column of floats, in which -0 equals 0, and NaN equals itself and sorts above infinity.
func FloatColumn(name string) Column[float64] { return Column[float64]{Field{name, TypeFloat, 0}} }

// DecimalColumn names a column of decimals with 0 to 18 digits after the point.
func DecimalColumn(name string, scale uint8) Column[Decimal] {
	return Column[Decimal]{Field{name, TypeDecimal, scale}}
}

// DateColumn names a column of calendar days.
func DateColumn(name string) Column[time.Time] { return Column[time.Time]{Field{name, TypeDate, 0}} }

// TimestampColumn names a column of instants whose seconds have 0, 3, 6 or 9 digits after the point.
func TimestampColumn(name string, scale uint8) Column[time.Time] {
	return Column[time.Time]{Field{name, TypeTimestamp, scale}}
}

// BoolColumn names a column of booleans, in which false sorts first.
func BoolColumn(name string) Column[bool] { return Column[bool]{Field{name, TypeBool, 0}} }

// TextColumn names a column of strings, in bytewise order.
func TextColumn(name string) Column[string] { return Column[string]{Field{name, TypeText, 0}} }
