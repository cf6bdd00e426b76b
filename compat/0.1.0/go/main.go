// A program written against the released Go binding. It runs where `files` leads to the pinned files.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"reflect"
	"slices"
	"time"

	ci "cardindex"
)

var (
	n, u, x    = ci.IntColumn("n"), ci.UintColumn("u"), ci.FloatColumn("x")
	price, day = ci.DecimalColumn("price", 2), ci.DateColumn("day")
	at         = ci.TimestampColumn("at", 3)
	paid, city = ci.BoolColumn("paid"), ci.TextColumn("city")
	schema     = []ci.Field{n.Field, u.Field, x.Field, price.Field, day.Field, at.Field, paid.Field, city.Field}

	// The row whose id is 1003.
	row = []any{int64(-63), uint64(18446744073709550001), -15.5, ci.Decimal{Units: 53, Scale: 2}, january(2),
		january(2).Add(3660250 * time.Millisecond), false, "Osaka"}
)

func january(day int) time.Time { return time.Date(2024, time.January, day, 0, 0, 0, 0, time.UTC) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(truth bool) {
	if !truth {
		panic("a check failed")
	}
}

func answers(index *ci.Index, model *ci.Model) {
	answer := func(name string, conditions ...ci.Condition) {
		query := must(index.Prepare(conditions...))
		var count, sum uint64
		for id, err := range index.Range(query) {
			count, sum = count+1, sum+must(id, err)
		}
		fmt.Println(name, count, sum)
		check(must(index.Count(query)) == count)
		estimates := []ci.Estimate{must(index.Estimate(query)), must(index.Model.Estimate(query))}
		for _, method := range []ci.Method{ci.MethodAuto, ci.MethodModel, ci.MethodCDF, ci.MethodThreshold} {
			options := ci.EstimateOptions{Method: method, Budget: 4}
			estimates = append(estimates, must(index.EstimateWith(query, options)))
			if method != ci.MethodThreshold {
				estimates = append(estimates, must(model.EstimateWith(query, options)))
			}
		}
		for _, e := range estimates {
			check(e.Lower <= count && count <= e.Upper && e.Rows <= float64(e.Upper) && e.Exact() == (e.Lower == e.Upper))
		}
		check(estimates[1].PagesRead == 0)
	}
	answer("all")
	answer("int", n.Between(-20, 35))
	answer("uint", u.Gt(18446744073709550400))
	answer("float", x.Lt(2.5))
	answer("decimal", price.Le(ci.Decimal{Units: 125, Scale: 1}))
	answer("date", day.Ge(january(20)))
	answer("timestamp", at.Lt(january(10).Add(12*time.Hour)))
	answer("bool", paid.Eq(true))
	answer("in", city.In("Oslo", "Zürich"))
	answer("not-in", n.NotIn(1, 2, 3))
	answer("unequal", city.Ne("Oslo"))
	answer("prefix", ci.HasPrefix(city, "Os"))
	answer("null", x.IsNull(), n.IsNotNull())
	answer("box", n.Ge(0), x.Lt(10), paid.Eq(false))
}

func findRow(index *ci.Index) {
	check(index.Verify() == nil && slices.Equal(index.Schema(), schema))
	check(slices.Equal(must(index.Lookup(row...)), []uint64{1003}))
	check(slices.Equal(must(index.Lookup(make([]any, 8)...)), []uint64{1000}))
	query := must(index.Prepare(n.Eq(-63), price.Eq(row[3].(ci.Decimal))))
	var rows []ci.Row
	for found, err := range index.Rows(query) {
		rows = append(rows, must(found, err))
	}
	check(reflect.DeepEqual(rows, []ci.Row{{ID: 1003, Values: row}}))
	key := must(index.Key(row...))
	check(key.Compare(ci.Key{High: key.High, Low: key.Low}) == 0 && key.String() != "")
	check(slices.ContainsFunc(must(index.KeyRanges(query, 4)), func(r ci.KeyRange) bool {
		return r.First.Compare(key) <= 0 && key.Compare(r.Last) <= 0
	}))
	check(index.Close() == nil && errors.Is(index.Verify(), ci.ErrClosed))
}

func filled(preset ci.Preset, weights ci.Weights) *ci.Builder {
	builder := must(ci.NewBuilder(ci.BuildOptions{
		Preset: preset, Weights: weights, Device: ci.DeviceCPU, ModelBytes: 32 << 10, Examples: 1000, Seed: 7,
		Memory: 32 << 20, Threads: 1, TempDir: ".",
		Progress: func(p ci.Progress) { check(p.Done <= p.Total && p.Stage.String() != "") },
	}, schema...))
	batches := []ci.Batch{n.Values(-63, 0), u.Values(row[1].(uint64), 0), x.Values(-15.5, 0),
		price.Values(row[3].(ci.Decimal), ci.Decimal{}), day.Values(january(2), january(1)),
		at.Values(row[5].(time.Time), january(1)), paid.Values(false, true), city.Values("Osaka", "")}
	for column, batch := range batches {
		batches[column] = batch.WithNulls(false, true)
	}
	check(builder.Append([]uint64{1003, 1000}, batches...) == nil)
	return builder
}

func build(ctx context.Context) {
	check(filled(ci.PresetTuned, ci.WeightsI8).WriteIndex(ctx, "new.cardindex") == nil)
	findRow(must(ci.OpenIndex("new.cardindex")))
	findRow(must(ci.LoadIndex(must(filled(ci.PresetUntrained, ci.WeightsI8).IndexBytes(ctx)))))
	check(filled(ci.PresetPublished, ci.WeightsF16).WriteModel(ctx, "new.cardmodel") == nil)
	builder := filled(ci.PresetPublished, ci.WeightsF16)
	check(slices.Equal(must(builder.ModelBytes(ctx)), must(os.ReadFile("new.cardmodel"))) && builder.Close() == nil)
}

func names() {
	for _, status := range []ci.Status{ci.ErrInvalidArgument, ci.ErrNoSuchColumn, ci.ErrTypeMismatch, ci.ErrOtherSchema,
		ci.ErrNotCardIndex, ci.ErrNotAnIndex, ci.ErrNotAModel, ci.ErrUnsupportedFormat, ci.ErrTruncated, ci.ErrDamaged,
		ci.ErrWriteFailed, ci.ErrDeviceFailed} {
		check(status.Error() != "")
	}
	for column, kind := range []ci.Type{ci.TypeInt, ci.TypeUint, ci.TypeFloat, ci.TypeDecimal, ci.TypeDate,
		ci.TypeTimestamp, ci.TypeBool, ci.TypeText} {
		check(schema[column].Type == kind && kind.String() != "")
	}
	check(slices.IsSorted([]ci.Stage{ci.StageOther, ci.StageCounting, ci.StageChoosing, ci.StageTraining,
		ci.StageSorting, ci.StageWriting}) && ci.DeviceAuto != ci.DeviceCUDA)
	check(price.Field == ci.Field{Name: "price", Type: ci.TypeDecimal, Scale: 2})
	check(n.Field.String() == "n int" && row[3].(ci.Decimal).String() == "0.53")
}

func main() {
	index, model := must(ci.OpenIndex("files/tuned.cardindex")), must(ci.OpenModel("files/f16.cardmodel"))
	answers(index, model)
	check(must(ci.LoadModel(must(index.ModelBytes()))).NumRows() == 1500)
	_, absent := model.Prepare(ci.IntColumn("absent").Eq(1))
	_, notIndex := ci.OpenIndex("files/i8.cardmodel")
	check(errors.Is(absent, ci.ErrNoSuchColumn) && errors.Is(notIndex, ci.ErrNotAnIndex) && model.Close() == nil)
	findRow(index)
	build(context.Background())
	names()
}
