package cardindex

// #include <cardindex.h>
import "C"

import (
	"cmp"
	"fmt"
	"runtime"
)

// Key is a row's place on the Z-curve, as a 128-bit number. Rows can share a key, so a store that is searched by key
// must still test the rows' values. Keys from different models do not compare.
type Key struct{ High, Low uint64 }

// Compare is -1, 0 or +1, as k is below, equal to or above other.
func (k Key) Compare(other Key) int {
	return cmp.Or(cmp.Compare(k.High, other.High), cmp.Compare(k.Low, other.Low))
}

// String is 32 hexadecimal digits, which sort as the keys do.
func (k Key) String() string { return fmt.Sprintf("%016x%016x", k.High, k.Low) }

// KeyRange is the keys from First to Last, both included.
type KeyRange struct{ First, Last Key }

const maxKeyRanges = 1 << 20

func keyOf(key C.cardindex_key) Key { return Key{uint64(key.high), uint64(key.low)} }

// Key gives the key of a row, seen in training or not. It takes values as [Index.Lookup] does.
func (m *Model) Key(row ...any) (Key, error) {
	if err := m.file.enter(); err != nil {
		return Key{}, err
	}
	defer m.file.leave()
	var pins runtime.Pinner
	defer pins.Unpin()
	values, err := encodeRow(&pins, row, m.schema)
	if err != nil {
		return Key{}, err
	}
	var key C.cardindex_key
	var details C.cardindex_error
	err = check(C.cardindex_model_key(m.model, &values[0], C.size_t(len(values)), &key, &details), &details)
	return keyOf(key), err
}

// KeyRanges covers a query with at most limit ascending, disjoint ranges that hold the key of every matching row.
// There are none where no row can match.
func (m *Model) KeyRanges(q *Query, limit int) ([]KeyRange, error) {
	if limit < 1 || limit > maxKeyRanges {
		return nil, ErrInvalidArgument.errorf("a limit on key ranges is from 1 to %d, not %d", maxKeyRanges, limit)
	}
	if err := m.file.enterWith(q); err != nil {
		return nil, err
	}
	defer m.file.leaveWith(q)
	found := make([]C.cardindex_key_range, limit)
	var count C.size_t
	var details C.cardindex_error
	status := C.cardindex_key_ranges(m.model, q.handle, &found[0], C.size_t(limit), &count, &details)
	if err := check(status, &details); err != nil {
		return nil, err
	}
	ranges := make([]KeyRange, count)
	for at := range ranges {
		ranges[at] = KeyRange{keyOf(found[at].first), keyOf(found[at].last)}
	}
	return ranges, nil
}
