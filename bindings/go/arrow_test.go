package cardindex_test

// The tests against arrow-go are in internal/arrowtest.

import (
	"fmt"
	"testing"
	"unsafe"

	"cardindex"
)

func atDepth(depth int, run func()) {
	if depth == 0 {
		run()
		return
	}
	atDepth(depth-1, run)
}

// At one of these depths the goroutine's stack grows, and so moves, just as the stream is handed over.
func TestAStreamMayBeALocalVariable(t *testing.T) {
	index := indexOf(t, x, 1, 2, 3)
	q := must(index.Prepare(x.Ge(2)))
	options := cardindex.BuildOptions{Preset: cardindex.PresetUntrained, Device: cardindex.DeviceCPU, Threads: 1}
	for depth := range 300 {
		t.Run(fmt.Sprint(depth), func(t *testing.T) {
			atDepth(depth, func() {
				var stream [5]uintptr
				succeed(t, index.ExportArrow(q, unsafe.Pointer(&stream), cardindex.ArrowOptions{}))
				b, err := cardindex.NewBuilderFromArrow(options, unsafe.Pointer(&stream), cardindex.InputOptions{})
				succeed(t, err)
				defer b.Close()
				equal(t, "the stream's release", stream[3], 0)
			})
		})
	}
}
