// Package cardindex is a learned multidimensional index and cardinality estimator, on top of libcardindex.
//
// A [Model] estimates how many rows of a table match a [Query], and maps rows and queries to Z-order keys. An [Index]
// adds the rows, for exact lookups, ranges and counts. A [Builder] writes either. All four are safe for concurrent use.
//
// [Joins] is a model of several tables, which a [JoinsBuilder] writes. It estimates a SELECT statement, or makes a [Join]
// for a planner to ask about. These too are safe for concurrent use.
//
// A [Table] takes inserts and deletes, in a [WriteBatch] that commits as one. A [Snapshot] is one version of it, and
// answers what an index does. All three are safe for concurrent use.
//
// Each column type has one Go type, and nil stands for NULL:
//
//	TypeInt        int64
//	TypeUint       uint64
//	TypeFloat      float64
//	TypeDecimal    Decimal
//	TypeDate       time.Time: the calendar day in its own location, and midnight UTC when read back
//	TypeTimestamp  time.Time: the instant, stored and read back as UTC
//	TypeBool       bool
//	TypeText       string, which may hold any bytes
package cardindex

// The library's handles own their memory. Go memory is only lent for the length of a call, and pinned where it is
// reached through a second pointer.

// #cgo pkg-config: cardindex
import "C"
