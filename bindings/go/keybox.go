package cardindex

// #include <cardindex.h>
import "C"

// KeyBox is the smallest box of keys around a query, for a scan that skips ahead. It holds the key of every matching
// row, seen in training or not. It keeps its model's file open until it is closed, which it must be.
type KeyBox struct {
	file   *file
	handle *C.cardindex_key_box
}

// KeyBox finds the box of keys around a query. It is empty where no row can match.
func (m *Model) KeyBox(q *Query) (*KeyBox, error) {
	if err := m.file.enterWith(q); err != nil {
		return nil, err
	}
	defer m.file.leaveWith(q)
	var handle *C.cardindex_key_box
	var details C.cardindex_error
	if err := check(C.cardindex_key_box_new(m.model, q.handle, &handle, &details), &details); err != nil {
		return nil, err
	}
	return &KeyBox{&file{free: func() { C.cardindex_key_box_free(handle) }}, handle}, nil
}

// Next gives the least key of the box that is not below key, and whether there is one.
func (b *KeyBox) Next(key Key) (Key, bool, error) { return b.seek(key, true) }

// Previous gives the greatest key of the box that is not above key, and whether there is one.
func (b *KeyBox) Previous(key Key) (Key, bool, error) { return b.seek(key, false) }

func (b *KeyBox) seek(from Key, forward bool) (Key, bool, error) {
	if err := b.file.enter(); err != nil {
		return Key{}, false, err
	}
	defer b.file.leave()
	key := C.cardindex_key{C.uint64_t(from.High), C.uint64_t(from.Low)}
	var found C.bool
	var status C.cardindex_status
	if forward {
		status = C.cardindex_key_box_next(b.handle, &key, &found, nil)
	} else {
		status = C.cardindex_key_box_previous(b.handle, &key, &found, nil)
	}
	if status != C.CARDINDEX_OK {
		return Key{}, false, Status(status)
	}
	return keyOf(key), bool(found), nil
}

// Close waits for the calls under way, and frees the box.
func (b *KeyBox) Close() error { return b.file.close() }
