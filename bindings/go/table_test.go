package cardindex_test

import (
	"context"
	"fmt"
	"io/fs"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"
	"unsafe"

	"cardindex"
)

var quickTable = cardindex.TableOptions{
	Durability: cardindex.DurabilityRelaxed, LogRows: 200, Wait: -1,
	Build: cardindex.BuildOptions{Preset: cardindex.PresetUntrained, Device: cardindex.DeviceCPU, Threads: 1},
}

// oracle has the values of x and word under each id.
type oracle map[uint64][]any

func (o oracle) below(limit int64) []uint64 {
	var ids []uint64
	for id, row := range o {
		if row[0].(int64) < limit {
			ids = append(ids, id)
		}
	}
	return sorted(ids)
}

// check closes the snapshot.
func (o oracle) check(t *testing.T, s *cardindex.Snapshot, limit int64) {
	t.Helper()
	defer s.Close()
	succeed(t, s.Verify())
	equal(t, "the rows", s.Info().Rows, uint64(len(o)))
	q, want := must(s.Prepare(must(s.ParseClause("x < ?")).Bind(limit))), o.below(limit)
	equal(t, "the count", must(s.Count(q)), uint64(len(want)))
	equal(t, "the range", sorted(must(collect(s.Range(q)))), want)
	estimate := must(s.Estimate(q))
	equal(t, "the bounds hold", estimate.Lower <= uint64(len(want)) && uint64(len(want)) <= estimate.Upper, true)
	all := oracle{}
	for _, row := range must(collect(s.Rows(must(s.Prepare())))) {
		all[row.ID] = row.Values
	}
	equal(t, "the values", all, o)
	for _, id := range want[:min(len(want), 3)] {
		equal(t, "a row by id", must(s.Get(id)), []cardindex.Row{{ID: id, Values: o[id]}})
		equal(t, "a lookup finds it", slices.Contains(must(s.Lookup(o[id]...)), id), true)
	}
	equal(t, "an absent id", must(s.Get(math.MaxUint64)), nil)
}

func newTable(t *testing.T, options cardindex.TableOptions) (*cardindex.Table, string) {
	path := filepath.Join(t.TempDir(), "words.cardtable")
	table := must(cardindex.CreateTable(path, options, x.Field, word.Field))
	t.Cleanup(func() { table.Close() })
	return table, path
}

func TestRandomChangesAgreeWithAMap(t *testing.T) {
	for _, merges := range []cardindex.Merges{cardindex.MergesInline, cardindex.MergesBackground, cardindex.MergesManual} {
		options := quickTable
		options.Merges = merges
		table, path := newTable(t, options)
		random, committed, next := rand.New(rand.NewPCG(1, uint64(merges))), oracle{}, uint64(0)
		for round := range 20 {
			before, batch, rows, id := must(table.Snapshot()), must(table.Begin(t.Context())), maps.Clone(committed), next
			var xs []int64
			var words []string
			for range random.IntN(300) {
				xs, words = append(xs, random.Int64N(1000)), append(words, fmt.Sprint("w", random.IntN(round+1)))
				rows[id] = []any{xs[len(xs)-1], words[len(xs)-1]}
				id++
			}
			succeed(t, batch.Insert(nil, x.Values(xs...), word.Values(words...)))
			equal(t, "the next id", must(batch.InsertRow(round, nil)), id)
			succeed(t, batch.InsertRowWithID(id+5, 500, ""))
			rows[id], rows[id+5] = []any{int64(round), nil}, []any{int64(500), ""}

			replaced, limit := random.Uint64N(id+1), random.Int64N(40)
			succeed(t, batch.Replace([]uint64{replaced}, x.Values(999), word.Values("new")))
			rows[replaced] = []any{int64(999), "new"}
			doomed := rows.below(limit)
			equal(t, "deleted by query", must(batch.DeleteWhere(must(table.Prepare(x.Lt(limit))))), uint64(len(doomed)))
			some := rows.below(limit + 10)
			equal(t, "deleted by id", must(batch.Delete(some...)), uint64(len(some)-len(doomed)))
			for _, gone := range some {
				delete(rows, gone)
			}
			rows.check(t, must(batch.Snapshot()), 900)

			old := committed
			if round%5 == 3 {
				succeed(t, batch.Rollback())
			} else {
				succeed(t, batch.Commit())
				committed, next = rows, id+6
			}
			old.check(t, before, 500)
			committed.check(t, must(cardindex.OpenSnapshot(path)), random.Int64N(1000))
		}
		for _, upkeep := range []func() error{table.Sync, table.Flush, table.Merge, table.Compact} {
			succeed(t, upkeep())
			committed.check(t, must(table.Snapshot()), 1000)
		}
		succeed(t, table.Close())
		table = must(cardindex.OpenTable(path, options))
		last := must(table.Snapshot())
		succeed(t, table.Close())
		info := last.Info()
		equal(t, "the compacted table", info, cardindex.TableInfo{
			Rows: uint64(len(committed)), Parts: 1, PartBytes: info.PartBytes, NextID: next, HasNextID: true,
		})
		committed.check(t, last, 1000)
	}
}

func TestATableStartsFromABuilderAnIndexOrAStream(t *testing.T) {
	rows, folder := oracle{7: {int64(1), "a"}, 9: {int64(2), "b"}}, t.TempDir()
	filled := func() *cardindex.Builder {
		b := newBuilder(t, quickTable.Build, x.Field, word.Field)
		succeed(t, b.Append([]uint64{7, 9}, x.Values(1, 2), word.Values("a", "b")))
		return b
	}
	built := must(cardindex.CreateTableFrom(t.Context(), folder+"/built", quickTable, filled()))
	defer built.Close()
	copied := must(cardindex.CreateTableFromIndex(folder+"/copied", quickTable, finish(t, filled())))
	defer copied.Close()
	equal(t, "the schema", copied.Schema(), []cardindex.Field{x.Field, word.Field})
	rows.check(t, must(copied.Snapshot()), 2)

	var stream [5]uintptr
	snapshot := must(built.Snapshot())
	succeed(t, snapshot.ExportArrow(must(built.Prepare()), unsafe.Pointer(&stream), cardindex.ArrowOptions{}))
	rows.check(t, snapshot, 2)
	b := must(cardindex.NewBuilderFromArrow(quickTable.Build, unsafe.Pointer(&stream), cardindex.InputOptions{ID: "row_id"}))
	defer b.Close()
	streamed := must(cardindex.CreateTableFrom(t.Context(), folder+"/streamed", quickTable, b))
	defer streamed.Close()
	rows.check(t, must(streamed.Snapshot()), 3)

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	fails(t, errorOf(cardindex.CreateTableFrom(ended, folder+"/never", quickTable, filled())), context.Canceled, "")
	fails(t, errorOf(cardindex.OpenSnapshot(folder+"/never")), fs.ErrNotExist, "never")
}

func TestFaultyChangesNameTheirFaultAndChangeNothing(t *testing.T) {
	table, path := newTable(t, quickTable)
	invalid := cardindex.ErrInvalidArgument
	fails(t, errorOf(cardindex.OpenTable(path, quickTable)), cardindex.ErrLocked, path)
	fails(t, errorOf(cardindex.OpenTable(path+"-absent", quickTable)), fs.ErrNotExist, "absent")
	fails(t, errorOf(cardindex.OpenTable(path, cardindex.TableOptions{Merges: 9})), invalid, "merges")
	fails(t, errorOf(cardindex.CreateTable(path, quickTable, x.Field)), cardindex.ErrWriteFailed, "already")
	// An empty table's columns still have their types.
	fails(t, errorOf(table.Prepare(cardindex.Where("word < 5"))), invalid, "is text")

	batch := must(table.Begin(t.Context()))
	succeed(t, batch.InsertRowWithID(4, 1, "a"))
	fails(t, batch.Insert(nil, x.Values(1)), invalid, "1 batches for 2 columns")
	fails(t, batch.Replace(nil, x.Values(1), word.Values("a")), invalid, "0 ids for 1 rows")
	fails(t, batch.Replace([]uint64{4}, x.Values(1), y.Values(1)), cardindex.ErrTypeMismatch, `"word"`)
	fails(t, errorOf(batch.InsertRow(1.5, "a")), invalid, "cannot hold")
	fails(t, errorOf(batch.DeleteWhere(nil)), invalid, "Prepare")
	fails(t, errorOf(batch.DeleteWhere(must(indexOf(t, y, 1).Prepare()))), cardindex.ErrOtherSchema, "")
	succeed(t, batch.Commit())
	snapshot := must(table.Snapshot())
	oracle{4: {int64(1), "a"}}.check(t, snapshot, 5)

	all := must(table.Prepare())
	succeed(t, table.Close())
	for _, err := range []error{
		batch.Commit(), batch.Rollback(), errorOf(batch.Delete(4)), errorOf(batch.Snapshot()),
		table.Close(), table.Flush(), errorOf(table.Begin(t.Context())), errorOf(table.Snapshot()), errorOf(table.Prepare()),
		snapshot.Close(), snapshot.Verify(), errorOf(snapshot.Get(4)), errorOf(snapshot.Count(all)),
	} {
		fails(t, err, cardindex.ErrClosed, "")
	}
}

func TestGoroutinesTakeTurnsToWrite(t *testing.T) {
	table, _ := newTable(t, quickTable)
	var writers sync.WaitGroup
	for range 100 {
		writers.Add(1)
		go func() {
			defer writers.Done()
			batch := must(table.Begin(t.Context()))
			seen := must(batch.Snapshot())
			defer seen.Close()
			must(0, batch.Replace([]uint64{0}, x.Values(int64(seen.Info().Rows)), word.Values("last")))
			must(batch.InsertRow(-1, nil))
			must(0, batch.Commit())
		}()
	}
	writers.Wait()
	snapshot := must(table.Snapshot())
	defer snapshot.Close()
	equal(t, "what the last writer saw", must(snapshot.Get(0)), []cardindex.Row{{ID: 0, Values: []any{int64(100), "last"}}})
}

func TestABatchEndsThoughOthersWaitAndTheTableIsClosed(t *testing.T) {
	table, path := newTable(t, quickTable)
	batch := must(table.Begin(t.Context()))
	begun, flushed := make(chan error), make(chan error)
	go func() { begun <- errorOf(table.Begin(t.Context())) }()
	go func() { flushed <- table.Flush() }()
	brief, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	fails(t, errorOf(table.Begin(brief)), context.DeadlineExceeded, "")

	succeed(t, table.Close())
	fails(t, errorOf(cardindex.OpenTable(path, quickTable)), cardindex.ErrLocked, "")
	must(batch.InsertRow(1, "a"))
	succeed(t, batch.Commit())
	fails(t, <-begun, cardindex.ErrClosed, "")
	if err := <-flushed; err != nil { // It may have started late.
		fails(t, err, cardindex.ErrClosed, "")
	}
	table = must(cardindex.OpenTable(path, quickTable))
	defer table.Close()
	oracle{0: {int64(1), "a"}}.check(t, must(table.Snapshot()), 5)
}

func TestALostBatchIsRolledBack(t *testing.T) {
	table, _ := newTable(t, quickTable)
	must(must(table.Begin(t.Context())).InsertRow(1, "lost"))
	runtime.GC()
	patient, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	batch := must(table.Begin(patient))
	defer batch.Rollback()
	oracle{}.check(t, must(batch.Snapshot()), 5)
}
