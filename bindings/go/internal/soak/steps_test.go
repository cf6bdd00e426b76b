package soak

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"unsafe"

	"cardindex"
)

const tableRows = 5000

var (
	km, zone = cardindex.IntColumn("km"), cardindex.TextColumn("zone")
	options  = cardindex.BuildOptions{Preset: cardindex.PresetUntrained, Device: cardindex.DeviceCPU, Threads: 2}
	zones    = []string{"", "airport", "centre", "docks", "hills", "Zürich", "zoo"}
)

// The row with each id. No two are alike.
func kmOf(id uint64) int64    { return int64(id * 37 % 1000) }
func zoneOf(id uint64) string { return zones[id%uint64(len(zones))] }

// question is km BETWEEN low AND high AND zone <> not, with a scan's count.
type question struct {
	low, high int64
	not       string
	matches   uint64
	query     *cardindex.Query
}

const clauseText = "km BETWEEN ? AND ? AND zone <> ?"

func (q *question) holds(id uint64) bool {
	return q.low <= kmOf(id) && kmOf(id) <= q.high && zoneOf(id) != q.not
}

// fixture is what the workers share.
type fixture struct {
	folder, path         string
	data                 []byte
	mapped, behindReader *cardindex.Index
	clause               cardindex.Clause
	questions            [64]question
}

func newFixture(folder string) *fixture {
	f := &fixture{folder: folder, path: filepath.Join(folder, "trips")}
	b := must(cardindex.NewBuilder(options, km.Field, zone.Field))
	defer b.Close()
	for id := range uint64(tableRows) {
		must(0, b.Append(nil, km.Values(kmOf(id)), zone.Values(zoneOf(id))))
	}
	must(0, b.WriteIndex(context.Background(), f.path))
	f.data = must(os.ReadFile(f.path))
	f.mapped = must(cardindex.OpenIndex(f.path))
	f.behindReader = must(cardindex.ReadIndex(bytes.NewReader(f.data), cardindex.OpenOptions{}))
	f.clause = must(f.mapped.ParseClause(clauseText))
	for at := range f.questions {
		// Every other one fills more than a batch, and so leaves a cursor open in the library.
		q := &f.questions[at]
		q.low, q.high, q.not = int64(9*at), int64(9*at+5+at%2*300), zones[at%len(zones)]
		q.query = must(f.mapped.Prepare(km.Between(q.low, q.high), zone.Ne(q.not)))
		for id := range uint64(tableRows) {
			if q.holds(id) {
				q.matches++
			}
		}
	}
	return f
}

func (f *fixture) close() { must(0, errors.Join(f.mapped.Close(), f.behindReader.Close())) }

func (f *fixture) either(dice *rand.Rand) *cardindex.Index {
	if dice.IntN(8) == 0 {
		return f.behindReader
	}
	return f.mapped
}

// A step panics at a wrong answer.
type step func(*fixture, *question, *rand.Rand)

func check(truth bool) {
	if !truth {
		panic("a wrong answer")
	}
}

func gives(cause, err error) {
	if !errors.Is(err, cause) {
		panic(fmt.Sprintf("got %v, want %v", err, cause))
	}
}

func errorOf[T any](_ T, err error) error { return err }

var steps = []struct {
	take  step
	share int
}{
	{build, 1}, {joinANewModel, 1}, {failToOpen, 4}, {closeInALoop, 5}, {panicInALoop, 10}, {stopRows, 30}, {stopAStream, 100},
	{countANewQuery, 400}, {stopARange, 350}, {makeAMistake, 300}, {estimate, 300}, {count, 400}, {lookUp, 600},
}

func count(f *fixture, q *question, dice *rand.Rand) {
	check(must(f.either(dice).Count(q.query)) == q.matches)
}

func countANewQuery(f *fixture, q *question, dice *rand.Rand) {
	forms := [][]cardindex.Condition{
		{km.Ge(q.low), km.Le(q.high), zone.NotIn(q.not)},
		{cardindex.NotInRanges(km.Lt(q.low), km.Gt(q.high)), cardindex.InRanges(zone.Lt(q.not), zone.Gt(q.not))},
		{cardindex.Where(clauseText, q.low, q.high, q.not)},
		{f.clause.Bind(q.low, q.high, q.not)},
		nil,
	}
	form := forms[dice.IntN(len(forms))]
	if form == nil {
		form = append(form, must(f.mapped.ParseClause(clauseText)).Bind(q.low, q.high, q.not))
	}
	check(must(f.mapped.Count(must(f.mapped.Prepare(form...)))) == q.matches)
}

func estimate(f *fixture, q *question, dice *rand.Rand) {
	options := cardindex.EstimateOptions{Method: cardindex.Method(dice.IntN(2)), Budget: 1 + dice.IntN(8)}
	found := must(f.mapped.EstimateWith(q.query, options))
	check(found.Lower <= q.matches && q.matches <= found.Upper)
}

func joinANewModel(_ *fixture, q *question, _ *rand.Rand) {
	b, rows := must(cardindex.NewJoinsBuilder(options)), must(cardindex.NewBuilder(options, km.Field))
	must(0, rows.Append(nil, km.Values(q.low, q.low, q.high)))
	must(0, errors.Join(b.AddTable("t", rows), rows.Close(), b.AddKey("t.km = t.km")))
	joins := must(cardindex.LoadJoins(must(b.JoinsBytes(context.Background()))))
	check(must(joins.Estimate("SELECT * FROM t a, t b WHERE a.km = b.km AND a.km = ?", q.low)).Upper >= 4)
	must(0, errors.Join(joins.Close(), b.Close()))
}

func lookUp(f *fixture, _ *question, dice *rand.Rand) {
	id := dice.Uint64N(tableRows)
	if row := []any{kmOf(id), zoneOf(id)}; id%8 == 0 {
		check(slices.Equal(must(f.either(dice).LookupBatch(row, row))[1], []uint64{id}))
	} else {
		check(slices.Equal(must(f.either(dice).Lookup(row...)), []uint64{id}))
	}
}

func stopARange(f *fixture, q *question, dice *rand.Rand) {
	var seen uint64
	limit := 1 + dice.Uint64N(50)
	for id, err := range f.either(dice).Range(q.query) {
		check(q.holds(must(id, err)))
		if seen++; seen == limit {
			break
		}
	}
	check(seen == min(limit, q.matches))
}

func stopRows(f *fixture, q *question, dice *rand.Rand) {
	for row, err := range f.either(dice).Rows(q.query) {
		check(q.holds(must(row, err).ID) && slices.Equal(row.Values, []any{kmOf(row.ID), zoneOf(row.ID)}))
		return
	}
	panic("no rows")
}

func stopAStream(f *fixture, q *question, dice *rand.Rand) {
	var s stream
	must(0, f.either(dice).ExportArrow(q.query, unsafe.Pointer(&s), cardindex.ArrowOptions{}))
	s.release()
}

func panicInALoop(f *fixture, q *question, _ *rand.Rand) {
	defer func() { check(recover() == "stop") }()
	for range f.mapped.Range(q.query) {
		panic("stop")
	}
}

func makeAMistake(f *fixture, q *question, dice *rand.Rand) {
	switch dice.IntN(4) {
	case 0:
		gives(cardindex.ErrNoSuchColumn, errorOf(f.mapped.Prepare(km.Gt(q.low), cardindex.IntColumn("m").Eq(1))))
	case 1:
		gives(cardindex.ErrTypeMismatch, errorOf(f.mapped.Prepare(f.clause.Bind(q.low, q.high, 1))))
	case 2:
		gives(cardindex.ErrInvalidArgument, errorOf(f.mapped.ParseClause("km = 1 AND")))
	case 3:
		gives(cardindex.ErrTypeMismatch, errorOf(f.mapped.Lookup(q.not, q.low)))
	}
}

func failToOpen(f *fixture, q *question, _ *rand.Rand) {
	gives(fs.ErrNotExist, errorOf(cardindex.OpenIndex(f.path+".absent")))
	gives(cardindex.ErrNotAModel, errorOf(cardindex.OpenModel(f.path)))
	gives(cardindex.ErrTruncated, errorOf(cardindex.LoadIndex(f.data[:99])))
	gives(io.EOF, errorOf(cardindex.ReadIndex(bytes.NewReader(slices.Clone(f.data[:99])), cardindex.OpenOptions{})))

	// This one opens, and then loses its file.
	source := must(os.Open(f.path))
	index := must(cardindex.ReadIndex(source, cardindex.OpenOptions{}))
	defer index.Close()
	source.Close()
	gives(fs.ErrClosed, errorOf(index.Count(q.query)))
}

func closeInALoop(f *fixture, q *question, dice *rand.Rand) {
	open := func() (*cardindex.Index, error) { return cardindex.OpenIndex(f.path) }
	if dice.IntN(4) == 0 {
		open = func() (*cardindex.Index, error) { return cardindex.LoadIndex(f.data) }
	}
	index := must(open())
	model, box := must(index.CloneModel()), must(index.KeyBox(q.query))
	var last error
	for _, last = range index.Range(must(index.Prepare())) {
		index.Close()
	}
	gives(cardindex.ErrClosed, last)
	check(must(model.Estimate(q.query)).Upper >= q.matches)
	must(0, errors.Join(model.Close(), box.Close()))
}

// build makes an index of the question's rows. It is finished, cancelled, given nowhere to go, or dropped.
func build(f *fixture, q *question, dice *rand.Rand) {
	var s stream
	must(0, f.mapped.ExportArrow(q.query, unsafe.Pointer(&s), cardindex.ArrowOptions{}))
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	end, options := dice.IntN(4), options
	if end == 1 {
		options.Preset, options.Examples = cardindex.PresetPublished, 1<<36 // Only the cancellation ends it.
		options.Progress = func(cardindex.Progress) { cancel() }
	}
	b := must(cardindex.NewBuilderFromArrow(options, unsafe.Pointer(&s), cardindex.InputOptions{ID: "row_id"}))
	defer b.Close()
	switch end {
	case 0:
		index := must(cardindex.LoadIndex(must(b.IndexBytes(ctx))))
		defer index.Close()
		check(index.NumRows() == q.matches && must(index.Count(q.query)) == q.matches)
	case 1:
		gives(context.Canceled, errorOf(b.IndexBytes(ctx)))
	case 2:
		gives(cardindex.ErrWriteFailed, b.WriteIndex(ctx, filepath.Join(f.folder, "absent", "out")))
	}
}
