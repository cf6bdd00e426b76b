package cardindex_test

import (
	"errors"
	"io"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"cardindex"
)

var _ = []io.Closer{(*cardindex.Index)(nil), (*cardindex.Model)(nil), (*cardindex.Builder)(nil)}

// uses makes every call that needs an open index.
func uses(index *cardindex.Index, q *cardindex.Query) []error {
	nulls := make([]any, len(index.Schema()))
	return []error{
		errorOf(index.Prepare()),
		errorOf(index.Count(q)),
		errorOf(index.Estimate(q)),
		errorOf(index.Model.Estimate(q)),
		errorOf(collect(index.Range(q))),
		errorOf(collect(index.Rows(q))),
		errorOf(index.Lookup(nulls...)),
		errorOf(index.Key(nulls...)),
		errorOf(index.KeyRanges(q, 4)),
		errorOf(index.ModelBytes()),
		errorOf(index.LookupBatch(nulls)),
		errorOf(index.ParseClause("")),
		index.Verify(),
	}
}

func TestUseAfterCloseAndClosingTwiceAreErrors(t *testing.T) {
	index, all := openVectors(t)
	succeed(t, errors.Join(uses(index, all)...))
	succeed(t, index.Close())
	for _, err := range append(uses(index, all), index.Close(), index.Model.Close(),
		errorOf(index.CloneModel()), errorOf(index.KeyBox(all)), index.WriteModel(filepath.Join(t.TempDir(), "out")),
		index.ExportArrow(all, nil, cardindex.ArrowOptions{})) {
		fails(t, err, cardindex.ErrClosed, "close")
	}
}

func TestClosingInsideALoopEndsItWithAnError(t *testing.T) {
	index, all := openVectors(t)
	var last error
	for _, last = range index.Range(all) {
		index.Close()
	}
	fails(t, last, cardindex.ErrClosed, "")

	index, _ = openVectors(t)
	for _, last = range index.Rows(all) {
		index.Close()
	}
	fails(t, last, cardindex.ErrClosed, "")
}

func TestClosingWhileOthersQueryGivesThemRightAnswersOrErrClosed(t *testing.T) {
	for range 20 {
		index, _ := openVectors(t)
		q := must(index.Prepare(cardindex.IntColumn("delay").Between(0, 50)))
		want := must(index.Count(q))
		var started, finished sync.WaitGroup
		for range 4 {
			started.Add(1)
			finished.Add(1)
			go func() {
				defer finished.Done()
				start := sync.OnceFunc(started.Done)
				for open := true; open; start() {
					ids, err := collect(index.Range(q))
					if open = err == nil; open && uint64(len(ids)) != want {
						t.Errorf("got %d rows, want %d", len(ids), want)
					}
					for _, err := range append(uses(index, q), err) {
						if err != nil {
							fails(t, err, cardindex.ErrClosed, "")
						}
					}
				}
			}()
		}
		started.Wait()
		succeed(t, index.Close())
		finished.Wait()
	}
}

func TestIteratorsNestRestartAndSurviveBreaksAndPanics(t *testing.T) {
	index, all := openVectors(t)
	sequence := index.Range(all)
	want := must(collect(sequence))
	for range index.Rows(all) {
		break
	}
	func() {
		defer func() { equal(t, "the panic", recover(), any("stop")) }()
		for range sequence {
			panic("stop")
		}
	}()
	var got []uint64
	for id := range sequence {
		if got = append(got, id); len(got)%1000 == 1 {
			runtime.GC()
			equal(t, "the inner loop", must(collect(sequence)), want)
		}
		if len(got) == 4000 {
			break
		}
	}
	equal(t, "the outer loop", got, want[:4000])
	succeed(t, index.Close())
}

func TestAQueryOutlivesItsIndexAndCollections(t *testing.T) {
	first, _ := openVectors(t)
	city := cardindex.TextColumn("città")
	copied := *must(first.Prepare(city.Eq("Zürich")))
	want := must(first.Count(&copied))
	succeed(t, first.Close())

	second, _ := openVectors(t)
	for range 10 {
		runtime.GC()
		for range 100 {
			must(second.Prepare(city.Ne("Zürich")))
		}
		equal(t, "count", must(second.Count(&copied)), want)
	}
}

func TestPreparedEstimatesAndCountsAllocateNothing(t *testing.T) {
	index, _ := openVectors(t)
	q := must(index.Prepare(cardindex.IntColumn("delay").Gt(7), cardindex.TextColumn("città").Lt("Z")))
	equal(t, "allocations", testing.AllocsPerRun(1, func() {
		for range 100 {
			must(index.Count(q))
			must(index.Estimate(q))
			must(index.Model.Estimate(q))
			must(index.EstimateWith(q, cardindex.EstimateOptions{Method: cardindex.MethodModel, Budget: 500}))
		}
	}), 0)
}
