package cardindex

/*
#include <cardindex.h>

static cardindex_status nearest_rows(const cardindex_index *index, const cardindex_snapshot *snapshot,
                                     const cardindex_query *query, const cardindex_target *target,
                                     cardindex_neighbour *found, size_t capacity, size_t *count,
                                     cardindex_error *error) {
  return index ? cardindex_nearest(index, query, target, found, capacity, count, error)
               : cardindex_snapshot_nearest(snapshot, query, target, found, capacity, count, error);
}

static cardindex_status select_neighbours(const cardindex_index *index, const cardindex_snapshot *snapshot,
                                          const cardindex_neighbour *found, size_t length, size_t *count,
                                          cardindex_cursor **rest, cardindex_error *error) {
  return index ? cardindex_select_neighbours(index, found, length, NULL, 0, count, rest, error)
               : cardindex_snapshot_select_neighbours(snapshot, found, length, NULL, 0, count, rest, error);
}
*/
import "C"

import (
	"runtime"
	"slices"
	"unsafe"
)

// Coordinate is a point's place in one column.
type Coordinate struct {
	column string
	value  float64
}

// At is a point's place in the column. A date's is its days since 1970, and a timestamp's its seconds.
func (c Column[T]) At(value float64) Coordinate { return Coordinate{c.Name, value} }

// Target is the point that distances are measured from, and the way to measure them.
type Target struct {
	point []Coordinate
	given C.cardindex_target // without the point
}

// Euclidean measures the straight line to a point, over any number of columns.
func Euclidean(point ...Coordinate) Target {
	return Target{slices.Clone(point), C.cardindex_target{metric: C.CARDINDEX_METRIC_EUCLIDEAN}}
}

// Haversine measures the great circle to a point in degrees, in metres on a sphere of radius 6,371,008.8.
func Haversine(latitude, longitude Coordinate) Target {
	return Target{[]Coordinate{latitude, longitude}, C.cardindex_target{metric: C.CARDINDEX_METRIC_HAVERSINE}}
}

// Within leaves out the rows that are further than radius.
func (t Target) Within(radius float64) Target {
	t.given.has_radius, t.given.radius = 1, C.double(radius)
	return t
}

// Neighbour is a row, and its distance from a target.
type Neighbour struct {
	Row
	Distance float64
}

// Nearest gives the k rows that match and are nearest to the target, by distance and then by id, without their values.
// With math.MaxInt they are all that are [Target.Within] its radius. A row with NULL, NaN or an infinity in one of the
// target's columns is left out.
func (ix *Index) Nearest(q *Query, target Target, k int) ([]Neighbour, error) {
	return ix.source.nearest(q, target, k, false)
}

// NearestRows is [Index.Nearest] with each row's values.
func (ix *Index) NearestRows(q *Query, target Target, k int) ([]Neighbour, error) {
	return ix.source.nearest(q, target, k, true)
}

// Nearest is [Index.Nearest].
func (s *Snapshot) Nearest(q *Query, target Target, k int) ([]Neighbour, error) {
	return s.source.nearest(q, target, k, false)
}

// NearestRows is [Index.NearestRows].
func (s *Snapshot) NearestRows(q *Query, target Target, k int) ([]Neighbour, error) {
	return s.source.nearest(q, target, k, true)
}

func (t Target) encode(pins *runtime.Pinner, schema *schemaModel) (*C.cardindex_target, error) {
	columns, coordinates := make([]C.size_t, len(t.point)), make([]float64, len(t.point))
	var details C.cardindex_error
	for at, own := range t.point {
		name, length := pinText(pins, own.column)
		status := C.cardindex_model_find_column(schema.handle, name, length, &columns[at], &details)
		if err := check(status, &details); err != nil {
			return nil, inColumn(own.column, err)
		}
		coordinates[at] = own.value
	}
	given := t.given
	given.size, given.count = C.sizeof_cardindex_target, C.uint32_t(len(columns))
	given.columns, given.coordinates = (*C.size_t)(pinSlice(pins, columns)), (*C.double)(pinSlice(pins, coordinates))
	return &given, nil
}

// A search has room for this many rows at first, and then for several times as many until they fit.
const firstNeighbours, neighbourGrowth = 1024, 8

func (s *rowSource) search(q *Query, target Target, k int) ([]C.cardindex_neighbour, error) {
	if k < 0 {
		return nil, ErrInvalidArgument.errorf("k is %d, and must be 0 or more", k)
	}
	if err := s.file.enterWith(q); err != nil {
		return nil, err
	}
	defer s.file.leaveWith(q)
	var pins runtime.Pinner
	defer pins.Unpin()
	given, err := target.encode(&pins, q.schema)
	if err != nil {
		return nil, err
	}
	var count C.size_t
	var details C.cardindex_error
	for room := min(k, firstNeighbours); ; room = min(k, room*neighbourGrowth) {
		found := make([]C.cardindex_neighbour, room)
		status := C.nearest_rows(
			s.index, s.snapshot, q.handle, given, unsafe.SliceData(found), C.size_t(room), &count, &details)
		if err := s.file.check(status, &details); err != nil {
			return nil, err
		}
		if int(count) < room || room == k {
			return found[:count], nil
		}
	}
}

func (s *rowSource) nearest(q *Query, target Target, k int, withValues bool) ([]Neighbour, error) {
	found, err := s.search(q, target, k)
	if err != nil {
		return nil, err
	}
	all := make([]Neighbour, len(found))
	for at, own := range found {
		all[at] = Neighbour{Row{ID: uint64(own.id)}, float64(own.distance)}
	}
	if !withValues {
		return all, nil
	}
	c := s.newCursor()
	if out := c.out; c.enter() {
		c.fetched(C.select_neighbours(
			s.index, s.snapshot, unsafe.SliceData(found), C.size_t(len(found)), &out.count, &out.rest, &out.details), 0)
		s.file.leave()
	}
	for rows, left := c.nextRows(), all; len(rows) > 0; rows, left = c.nextRows(), left[len(rows):] {
		for at, row := range rows {
			left[at].Row = row
		}
	}
	if err := c.release(); err != nil {
		return nil, err
	}
	return all, nil
}
