package cardindex

// #include <cardindex.h>
import "C"

import (
	"runtime"
	"time"
)

// TableOptions chooses how a table is written. The zero value asks for the defaults.
type TableOptions struct {
	Durability Durability
	Merges     Merges
	Wait       time.Duration // how long opening waits for another writer; default 10 s, and not at all if negative
	LogRows    uint32        // the log is flushed into a part once it has this many rows; default 65,536

	// Build is how parts are built, with no Progress. A new table keeps ModelBytes, Preset and Seed for good.
	Build BuildOptions

	_ struct{} // Fields may be added, so name those that you set.
}

// Durability is what a commit that has returned survives. Either way a batch is whole or absent.
type Durability uint32

// What a commit may survive.
const (
	DurabilityFull    Durability = C.CARDINDEX_DURABILITY_FULL    // a loss of power
	DurabilityRelaxed Durability = C.CARDINDEX_DURABILITY_RELAXED // the death of the process; after Sync, a loss of power
)

// Merges says when parts of like size are merged.
type Merges uint32

// The times to merge.
const (
	MergesInline     Merges = C.CARDINDEX_MERGES_INLINE     // within the commit that fills the log
	MergesBackground Merges = C.CARDINDEX_MERGES_BACKGROUND // on a thread of the table's own
	MergesManual     Merges = C.CARDINDEX_MERGES_MANUAL     // in Merge; until then, reads slow down as parts are added
)

func (o TableOptions) encode(pins *runtime.Pinner) (*C.cardindex_table_options, error) {
	build, err := o.Build.encode(pins)
	if err != nil {
		return nil, err
	}
	pins.Pin(build)
	encoded := &C.cardindex_table_options{
		size:       C.sizeof_cardindex_table_options,
		durability: C.uint32_t(o.Durability),
		merges:     C.uint32_t(o.Merges),
		log_rows:   C.size_t(o.LogRows),
		build:      build,
	}
	if o.Wait < 0 {
		encoded.wait_milliseconds = C.CARDINDEX_ZERO
	} else if o.Wait > 0 {
		encoded.wait_milliseconds = C.uint32_t(min(max(o.Wait.Milliseconds(), 1), C.CARDINDEX_ZERO-1))
	}
	return encoded, nil
}
