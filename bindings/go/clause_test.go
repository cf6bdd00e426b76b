package cardindex_test

import (
	"testing"
	"unsafe"

	"cardindex"
)

// scan gives the ids of the vectors' rows whose delay and city, either of which may be nil, pass a test.
func scan(passes func(delay, city any) bool) []uint64 {
	tab, ids := readTable(), []uint64{}
	for at, id := range tab.ids {
		if passes(tab.columns[0].value(tab.words[0][at]), tab.columns[7].value(tab.words[7][at])) {
			ids = append(ids, id)
		}
	}
	return ids
}

func TestClausesMatchAScan(t *testing.T) {
	index, _ := openVectors(t)
	clause := must(index.ParseClause(`delay BETWEEN $2 AND 300 AND "città" = $1`))
	equal(t, "parameters", clause.NumParameters(), 2)
	for name, some := range map[string]bool{"Zürich": true, "a\x00b": true, "' OR ''='": false} {
		want := scan(func(delay, city any) bool { n, ok := delay.(int64); return ok && -9 <= n && n <= 300 && city == name })
		equal(t, "some rows", len(want) > 0, some)
		equal(t, "parsed", matches(index, clause.Bind(name, -9)), want)
		equal(t, "text", matches(index, cardindex.Where(`delay >= -9 AND delay <= ? AND "città" = ?`, 300, name)), want)
	}
	day := date(1970, 1, 5)
	equal(t, "a date", matches(index, cardindex.Where("day <= ?", day)), matches(index, cardindex.DateColumn("day").Le(day)))
}

func TestBadClausesNameTheirFault(t *testing.T) {
	index, _ := openVectors(t)
	invalid := cardindex.ErrInvalidArgument
	fails(t, errorOf(index.ParseClause("dealy = 1")), cardindex.ErrNoSuchColumn, "delay")
	fails(t, errorOf(index.Prepare(cardindex.Where("delay = ?"))), invalid, "takes 1 parameter")
	fails(t, errorOf(index.Prepare(cardindex.Where("delay = ?", "x"))), cardindex.ErrTypeMismatch, "delay")
	fails(t, errorOf(index.Prepare(cardindex.Where("\xff"))), invalid, "UTF-8")
	fails(t, errorOf(index.Prepare(cardindex.Clause{}.Bind())), invalid, "ParseClause")
}

func TestUnionsOfRangesMatchAScan(t *testing.T) {
	index, _ := openVectors(t)
	delay := cardindex.IntColumn("delay")
	within := func(n int64) bool { return n < -400 || 10 <= n && n < 20 || 50 <= n && n <= 60 || n == 70 || n == 80 }
	ranges := cardindex.InRanges(
		delay.Lt(-400), cardindex.Interval(delay.Ge(10), delay.Lt(20)), delay.Between(50, 60), delay.In(70, 80))
	equal(t, "in", matches(index, cardindex.InRanges(ranges, delay.IsNull())),
		scan(func(delay, _ any) bool { return delay == nil || within(delay.(int64)) }))
	equal(t, "not in", matches(index, cardindex.NotInRanges(ranges)),
		scan(func(delay, _ any) bool { return delay != nil && !within(delay.(int64)) }))
	equal(t, "no range", matches(index, cardindex.InRanges(delay.In())), []uint64{})

	for words, condition := range map[string]cardindex.Condition{
		"one column": cardindex.InRanges(delay.Lt(0), x.Lt(0)),
		"Ne":         cardindex.InRanges(delay.Ne(0)),
		"clause":     cardindex.InRanges(cardindex.Where("delay = 1")),
		"interval":   cardindex.Interval(delay.Lt(0), delay.Gt(0)),
	} {
		fails(t, errorOf(index.Prepare(condition)), cardindex.ErrInvalidArgument, words)
	}
}

func TestAQueryIsRefusedByATableWhoseColumnsHaveOtherNames(t *testing.T) {
	y := cardindex.IntColumn("y")
	table := func(first, second cardindex.Column[int64]) *cardindex.Index {
		b := newBuilder(t, cardindex.BuildOptions{Preset: cardindex.PresetUntrained}, first.Field, second.Field)
		succeed(t, b.Append(nil, first.Values(1), second.Values(2)))
		return finish(t, b)
	}
	xy, yx := table(x, y), table(y, x)
	q := must(xy.Prepare(x.Eq(1)))
	for _, err := range []error{
		errorOf(yx.Count(q)), errorOf(yx.Estimate(q)), errorOf(yx.Model.Estimate(q)), errorOf(yx.KeyRanges(q, 1)),
		errorOf(collect(yx.Range(q))), errorOf(collect(yx.Rows(q))), errorOf(yx.KeyBox(q)),
		errorOf(yx.Prepare(must(xy.ParseClause("x = 1")).Bind())),
		yx.ExportArrow(q, unsafe.Pointer(new([5]uintptr)), cardindex.ArrowOptions{}),
	} {
		fails(t, err, cardindex.ErrOtherSchema, "other columns")
	}
	equal(t, "the same columns", must(table(x, y).Count(q)), 1)
}

// A column with no values takes a literal of any type, which must not carry over to another table.
func TestAClauseDoesNotDependOnWhichTableCameFirst(t *testing.T) {
	note := cardindex.TextColumn("note")
	empty, full := indexOf(t, note), indexOf(t, note, "a")
	equal(t, "empty", matches(empty, cardindex.Where("note > 1")), []uint64{})
	fails(t, errorOf(full.Prepare(cardindex.Where("note > 1"))), cardindex.ErrInvalidArgument, "note")
	equal(t, "empty again", matches(empty, cardindex.Where("note > 1")), []uint64{})
}
