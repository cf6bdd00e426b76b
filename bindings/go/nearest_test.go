package cardindex_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"

	"cardindex"
)

var latitude = cardindex.FloatColumn("latitude")

// places gives an index of random rows, and their values.
func places(t *testing.T) (index *cardindex.Index, xs []int64, latitudes []float64, words []string) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		xs, latitudes = append(xs, random.Int64N(360)-180), append(latitudes, float64(random.IntN(1440)-720)/8)
		words = append(words, fmt.Sprint("w", random.IntN(4)))
	}
	b := newBuilder(t, quickTable.Build, x.Field, latitude.Field, word.Field)
	succeed(t, b.Append(nil, x.Values(xs...), latitude.Values(latitudes...), word.Values(words...)))
	return finish(t, b), xs, latitudes, words
}

func TestAnIndexAndATableGiveTheNearestRowsThatAScanDoes(t *testing.T) {
	index, xs, latitudes, words := places(t)
	table := must(cardindex.CreateTableFromIndex(filepath.Join(t.TempDir(), "t"), quickTable, index))
	defer table.Close()
	snapshot, q := must(table.Snapshot()), must(index.Prepare(word.Ne("w1")))
	defer snapshot.Close()
	for round, k := range []int{0, 1, 10, 1024, 1500, math.MaxInt} {
		for _, radius := range []float64{20, math.Inf(1)} {
			east, north, want := float64(50*round-120), 10.5, []cardindex.Neighbour{}
			for id := range xs {
				// Every square is exact, so it makes no difference whether the compiler fuses the sum.
				across, up := float64(xs[id])-east, latitudes[id]-north
				if distance := math.Sqrt(across*across + up*up); distance <= radius && words[id] != "w1" {
					row := cardindex.Row{ID: uint64(id), Values: []any{xs[id], latitudes[id], words[id]}}
					want = append(want, cardindex.Neighbour{Row: row, Distance: distance})
				}
			}
			slices.SortStableFunc(want, func(a, b cardindex.Neighbour) int { return cmp.Compare(a.Distance, b.Distance) })
			want = want[:min(k, len(want))]
			target := cardindex.Euclidean(x.At(east), latitude.At(north)).Within(radius)
			equal(t, "the index's rows", must(index.NearestRows(q, target, k)), want)
			equal(t, "the table's rows", must(snapshot.NearestRows(q, target, k)), want)
			for at := range want {
				want[at].Values = nil
			}
			equal(t, "the index's ids", must(index.Nearest(q, target, k)), want)
			equal(t, "the table's ids", must(snapshot.Nearest(q, target, k)), want)
		}
	}
}

func TestFromAPoleTheDistanceIsThatOfTheLatitude(t *testing.T) {
	index, _, latitudes, _ := places(t)
	found := must(index.Nearest(must(index.Prepare()), cardindex.Haversine(latitude.At(90), x.At(5)), 1))[0]
	equal(t, "the northmost", latitudes[found.ID], slices.Max(latitudes))
	metres := (90 - latitudes[found.ID]) * math.Pi / 180 * 6_371_008.8
	equal(t, "its distance", math.Abs(found.Distance-metres) < 1e-6, true)
}

func TestATargetThatDoesNotSuitIsRefused(t *testing.T) {
	index, _, _, _ := places(t)
	all, origin := must(index.Prepare()), cardindex.Euclidean(x.At(0))
	search := func(target cardindex.Target, k int) error { return errorOf(index.NearestRows(all, target, k)) }
	fails(t, search(cardindex.Euclidean(cardindex.IntColumn("z").At(0)), 1), cardindex.ErrNoSuchColumn, `"z"`)
	fails(t, search(cardindex.Euclidean(word.At(0)), 1), cardindex.ErrTypeMismatch, "text")
	fails(t, search(cardindex.Target{}, 1), cardindex.ErrInvalidArgument, "at least one")
	fails(t, search(origin.Within(-1), 1), cardindex.ErrInvalidArgument, "radius")
	fails(t, search(origin, -1), cardindex.ErrInvalidArgument, "k is -1")
	fails(t, errorOf(index.Nearest(nil, origin, 1)), cardindex.ErrInvalidArgument, "Prepare")
	succeed(t, index.Close())
	fails(t, search(origin, 1), cardindex.ErrClosed, "close")
}
