// Package arrowtest holds the binding against arrow-go. It is a module of its own, so that users inherit nothing.
package arrowtest

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unsafe"

	"cardindex"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/cdata"
	"github.com/apache/arrow-go/v18/arrow/memory"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var options = cardindex.BuildOptions{Preset: cardindex.PresetUntrained, Device: cardindex.DeviceCPU}

// trips gives a stream, which the test must see released.
func trips(t *testing.T) unsafe.Pointer {
	allocator := memory.NewCheckedAllocator(memory.DefaultAllocator)
	t.Cleanup(func() { allocator.AssertSize(t, 0) })
	schema := arrow.NewSchema([]arrow.Field{
		{Name: "id", Type: arrow.PrimitiveTypes.Int64},
		{Name: "zone", Type: arrow.BinaryTypes.String, Nullable: true},
		{Name: "km", Type: arrow.PrimitiveTypes.Int32},
		{Name: "day", Type: arrow.FixedWidthTypes.Date32},
		{Name: "fare", Type: &arrow.Decimal128Type{Precision: 9, Scale: 2}},
	}, nil)
	record, _, err := array.RecordFromJSON(allocator, schema, strings.NewReader(`[
		{"id": 7, "zone": "Zürich", "km": 21, "day": "2025-05-01", "fare": "12.25"},
		{"id": 8, "zone": null, "km": 22, "day": "1969-12-31", "fare": "-0.5"},
		{"id": 9, "zone": "", "km": 3, "day": "2025-05-03", "fare": "1"}]`))
	defer must(record, err).Release()
	reader := must(array.NewRecordReader(schema, []arrow.RecordBatch{record}))
	defer reader.Release()
	stream := new(cdata.CArrowArrayStream)
	cdata.ExportRecordReader(reader, stream)
	return unsafe.Pointer(stream)
}

// roundTrip builds from the trips, and spells the types and the rows that come back for km > 20.
func roundTrip(t *testing.T, input cardindex.InputOptions, layout cardindex.ArrowOptions) (lines []string) {
	builder := must(cardindex.NewBuilderFromArrow(options, trips(t), input))
	defer builder.Close()
	if err := builder.Append(nil); !errors.Is(err, cardindex.ErrInvalidArgument) {
		t.Errorf("Append gave %v", err)
	}
	index := must(cardindex.LoadIndex(must(builder.IndexBytes(t.Context()))))
	var stream cdata.CArrowArrayStream
	must(0, index.ExportArrow(must(index.Prepare(cardindex.Where("km > ?", 20))), unsafe.Pointer(&stream), layout))
	index.Close()
	for reader := must(cdata.ImportCRecordReader(&stream, nil)); ; {
		batch, err := reader.Read()
		if err == io.EOF {
			slices.Sort(lines)
			return lines
		}
		for row := range int(must(batch, err).NumRows()) {
			line := fmt.Sprint("of ", batch.NumRows())
			for at, column := range batch.Columns() {
				line += fmt.Sprintf("; %s %s %s", batch.ColumnName(at), column.DataType(), column.ValueStr(row))
			}
			lines = append(lines, line)
		}
	}
}

func TestRowsComeBackAsTheyWentIn(t *testing.T) {
	got := roundTrip(t, cardindex.InputOptions{ID: "id"}, cardindex.ArrowOptions{})
	if !slices.Equal(got, []string{
		"of 2; row_id uint64 7; zone utf8 Zürich; km int64 21; day date32 2025-05-01; fare decimal(19, 2) 12.25",
		"of 2; row_id uint64 8; zone utf8 (null); km int64 22; day date32 1969-12-31; fare decimal(19, 2) -0.5",
	}) {
		t.Errorf("got %q", got)
	}
}

func TestOptionsChooseColumnsTypesAndBatches(t *testing.T) {
	input := cardindex.InputOptions{
		Columns: []string{"fare", "km", "zone"}, Types: []cardindex.Field{cardindex.FloatColumn("fare").Field},
	}
	got := roundTrip(t, input, cardindex.ArrowOptions{BatchRows: 1, BinaryText: true})
	if !slices.Equal(got, []string{
		"of 1; row_id uint64 0; fare float64 12.25; km int64 21; zone binary WsO8cmljaA==",
		"of 1; row_id uint64 1; fare float64 -0.5; km int64 22; zone binary (null)",
	}) {
		t.Errorf("got %q", got)
	}
}

func TestABuildThatFailsReleasesItsStream(t *testing.T) {
	fails := func(options cardindex.BuildOptions, stream unsafe.Pointer, id, words string) {
		_, err := cardindex.NewBuilderFromArrow(options, stream, cardindex.InputOptions{ID: id})
		if err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("got %v, want %q", err, words)
		}
	}
	fails(options, trips(t), "absent", "absent")
	fails(options, trips(t), "a\x00", "NUL")
	fails(cardindex.BuildOptions{TempDir: "a\x00"}, trips(t), "id", "NUL")
	fails(options, nil, "id", "stream")
}

// The two tables have equal schemas, and only their annotations tell how to read 0.07.
func TestEachTableReadsAClauseByItsOwnAnnotations(t *testing.T) {
	for annotation, width := range map[string]arrow.DataType{
		"float32": arrow.PrimitiveTypes.Float32, "": arrow.PrimitiveTypes.Float64,
	} {
		schema := arrow.NewSchema([]arrow.Field{{Name: "d", Type: width}, {Name: "at", Type: arrow.FixedWidthTypes.Time32ms}}, nil)
		rows := strings.NewReader(`[{"d": 0.07, "at": "09:30:00"}, {"d": 0.08, "at": "09:30:00"}]`)
		record, _, err := array.RecordFromJSON(memory.DefaultAllocator, schema, rows)
		stream := new(cdata.CArrowArrayStream)
		cdata.ExportRecordReader(must(array.NewRecordReader(schema, []arrow.RecordBatch{must(record, err)})), stream)
		builder := must(cardindex.NewBuilderFromArrow(options, unsafe.Pointer(stream), cardindex.InputOptions{}))
		defer builder.Close()
		index := must(cardindex.LoadIndex(must(builder.IndexBytes(t.Context()))))
		defer index.Close()
		if got := index.Annotations(); !slices.Equal(got, []string{annotation, "time of day(3)"}) {
			t.Errorf("%v: got %q", width, got)
		}
		if got := must(index.Count(must(index.Prepare(cardindex.Where(`d = 0.07 AND "at" = '09:30:00'`))))); got != 1 {
			t.Errorf("%v: got %d rows", width, got)
		}
	}
}
