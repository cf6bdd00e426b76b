package cardindex_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"cardindex"
)

var x, at = cardindex.IntColumn("x"), cardindex.TimestampColumn("at", 0)

func TestRefusedBatchesAddNothing(t *testing.T) {
	b := newBuilder(t, cardindex.BuildOptions{Preset: cardindex.PresetUntrained}, x.Field, at.Field)
	invalid, mismatch, now := cardindex.ErrInvalidArgument, cardindex.ErrTypeMismatch, date(2025, 1, 1)
	fails(t, b.Append(nil), invalid, "0 batches for 2 columns")
	fails(t, b.Append([]uint64{1}, x.Values(1, 2), at.Values(now, now)), invalid, "1 ids for 2 rows")
	fails(t, b.Append(nil, x.Values(1, 2), at.Values(now)), invalid, `"at": 1 values`)
	fails(t, b.Append(nil, x.Values(1, 2).WithNulls(true), at.Values(now, now)), invalid, "1 NULL flags")
	fails(t, b.Append(nil, x.Values(1), at.Values(now.Add(time.Millisecond))), invalid, "timestamp(0)")
	fails(t, b.Append(nil, at.Values(now), x.Values(1)), mismatch, "at timestamp(0)")
	fails(t, b.Append(nil, cardindex.Column[bool]{Field: x.Field}.Values(true), at.Values(now)), mismatch, `"x"`)
	fails(t, b.Append(nil, cardindex.Column[int8]{Field: x.Field}.Values(1), at.Values(now)), mismatch, "int8")
	succeed(t, b.Append(nil, x.Values(7), at.Values(now)))

	index := finish(t, b)
	equal(t, "rows", must(collect(index.Rows(must(index.Prepare())))), []cardindex.Row{{Values: []any{int64(7), now}}})
	fails(t, b.Append(nil, x.Values(7), at.Values(now)), invalid, "spent")
}

func TestBadOptionsAndPathsNameTheirFault(t *testing.T) {
	invalid := cardindex.ErrInvalidArgument
	for words, options := range map[string]cardindex.BuildOptions{
		"32 MiB": {Memory: 1}, "NUL": {TempDir: "a\x00"}, "threads": {Threads: 1 << 20},
		"preset": {Preset: 9}, "weights": {Weights: 9}, "device": {Device: 9},
	} {
		fails(t, errorOf(cardindex.NewBuilder(options, x.Field)), invalid, words)
	}
	fails(t, errorOf(cardindex.NewBuilder(cardindex.BuildOptions{})), invalid, "not 0")
	fails(t, errorOf(cardindex.NewBuilder(cardindex.BuildOptions{}, x.Field, x.Field)), invalid, "two columns")

	b := newBuilder(t, cardindex.BuildOptions{}, x.Field)
	fails(t, b.WriteIndex(t.Context(), "a\x00b"), invalid, "NUL")
	long := filepath.Join(t.TempDir(), strings.Repeat("absent/", 50), "out")
	fails(t, b.WriteIndex(t.Context(), long), cardindex.ErrWriteFailed, long)
}

func TestAModelHoldsRowsUnlessTheyAreToBeLeftOut(t *testing.T) {
	y := cardindex.IntColumn("y")
	for preset, hasRows := range map[cardindex.Preset]bool{cardindex.PresetTuned: true, cardindex.PresetNoRowSample: false} {
		b := newBuilder(t, cardindex.BuildOptions{Preset: preset, Examples: 512}, x.Field, y.Field)
		succeed(t, b.Append(nil, x.Values(1, 2, 3), y.Values(4, 5, 6)))
		equal(t, "a row sample", strings.Contains(string(must(b.ModelBytes(t.Context()))), "SAMP"), hasRows)
	}
}

func TestALayoutOrdersTheRows(t *testing.T) {
	y := cardindex.IntColumn("y")
	for name, layOut := range map[string]func(*cardindex.Builder) error{
		"included": func(b *cardindex.Builder) error { return b.Include("x") },
		"workload": func(b *cardindex.Builder) error { return b.AddToWorkload("y = 1", "y > 2") },
	} {
		b := newBuilder(t, cardindex.BuildOptions{Preset: cardindex.PresetUntrained}, x.Field, y.Field)
		succeed(t, b.Append(nil, x.Values(1, 2), y.Values(4, 3)))
		succeed(t, layOut(b))
		fails(t, b.Include("z"), cardindex.ErrNoSuchColumn, "`z`")
		fails(t, b.AddToWorkload("y ="), cardindex.ErrInvalidArgument, "")
		index := finish(t, b)
		equal(t, name, must(collect(index.Rows(must(index.Prepare()))))[0].Values, []any{int64(2), int64(3)})
	}
	b := newBuilder(t, cardindex.BuildOptions{}, x.Field, y.Field)
	fails(t, b.Include("x", "y"), cardindex.ErrInvalidArgument, "every column")
}

func TestAClosedBuilderGivesErrors(t *testing.T) {
	b := newBuilder(t, cardindex.BuildOptions{}, x.Field)
	equal(t, "the device", strings.Contains(must(b.Device()), "CPU"), true)
	succeed(t, b.Close())
	for _, err := range []error{errorOf(b.Device()), b.Append(nil, x.Values(1)), errorOf(b.ModelBytes(t.Context())), b.Close()} {
		fails(t, err, cardindex.ErrClosed, "")
	}
}

// slowBuilder trains on as many examples as it is told to.
func slowBuilder(t *testing.T, examples uint64, progress func(cardindex.Progress)) *cardindex.Builder {
	options := cardindex.BuildOptions{Preset: cardindex.PresetPublished, Examples: examples, Progress: progress}
	b := newBuilder(t, options, x.Field)
	values := make([]int64, 2000)
	for row := range values {
		values[row] = int64(row * row)
	}
	succeed(t, b.Append(nil, x.Values(values...)))
	return b
}

// endless is so many examples that only a cancellation ends the build.
const endless = 1 << 36

func TestCancellingABuildKeepsTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out")
	succeed(t, os.WriteFile(path, []byte("old"), 0o600))
	ctx, cancel := context.WithCancel(t.Context())
	b := slowBuilder(t, endless, func(report cardindex.Progress) {
		if report.Stage == cardindex.StageTraining && report.Done < report.Total {
			cancel()
		}
	})
	fails(t, b.WriteIndex(ctx, path), context.Canceled, "")
	equal(t, "the file", string(must(os.ReadFile(path))), "old")
	equal(t, "files", len(must(os.ReadDir(filepath.Dir(path)))), 1)
}

func TestAnExpiredContextLeavesTheBuilderUsable(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 0)
	defer cancel()
	b := slowBuilder(t, 1000, nil)
	fails(t, errorOf(b.IndexBytes(ctx)), context.DeadlineExceeded, "")
	equal(t, "rows", finish(t, b).NumRows(), 2000)
}

func TestAPanicInProgressReachesTheCallerAndEndsTheBuild(t *testing.T) {
	b := slowBuilder(t, endless, func(cardindex.Progress) { panic("stop") })
	defer func() {
		equal(t, "the panic", recover(), any("stop"))
		succeed(t, b.Close())
	}()
	must(b.ModelBytes(t.Context()))
}

func TestClosingDuringABuildWaitsForIt(t *testing.T) {
	var b *cardindex.Builder
	b = slowBuilder(t, 50_000, func(cardindex.Progress) { b.Close() })
	equal(t, "rows", finish(t, b).NumRows(), 2000)
	fails(t, b.Close(), cardindex.ErrClosed, "")
}
