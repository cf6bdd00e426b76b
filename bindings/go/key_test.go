package cardindex_test

import (
	"math"
	"testing"

	"cardindex"
)

func TestAKeyBoxHoldsItsRowsAndSkipsToThem(t *testing.T) {
	index := indexOf(t, x, 1, 2, 3, 4, 5, 6, 7, 8)
	box := must(index.KeyBox(must(index.Prepare(x.Between(3, 5)))))
	seek := func(key cardindex.Key, found bool, err error) []any { return []any{key, found, err} }
	key := func(n int) cardindex.Key { return must(index.Key(n)) }
	equal(t, "inside", seek(box.Next(key(4))), seek(key(4), true, nil))
	equal(t, "before", seek(box.Next(key(1))), seek(key(3), true, nil))
	equal(t, "after", seek(box.Next(key(8)))[1], false)
	last, found, _ := box.Previous(cardindex.Key{High: math.MaxUint64})
	equal(t, "the last", found && last.Compare(key(5)) >= 0 && last.Compare(key(6)) < 0, true)
	succeed(t, box.Close())
	fails(t, seek(box.Next(key(4)))[2].(error), cardindex.ErrClosed, "")
}

func TestLookupsGiveEveryRepeatedRow(t *testing.T) {
	values, zeros := make([]int64, 3001), make([]uint64, 3000)
	for at := range zeros {
		zeros[at] = uint64(at)
	}
	values[3000] = 7
	index := indexOf(t, x, values...)
	equal(t, "one", sorted(must(index.Lookup(0))), zeros)
	found := must(index.LookupBatch([]any{7}, []any{8}, []any{0}))
	equal(t, "a batch", [][]uint64{found[0], found[1], sorted(found[2])}, [][]uint64{{3000}, {}, zeros})
	equal(t, "no rows", len(must(index.LookupBatch())), 0)
}
