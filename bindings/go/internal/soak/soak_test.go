package soak

import (
	"flag"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"
)

var total = flag.Int("steps", 1_000_000, "how many steps to take, each of one call or more")

const (
	rounds, workers = 10, 4
	slack           = 128 << 10 // what each heap may gain after the first round
)

// eventually collects garbage until a condition holds. Cleanups run, and a builder's threads end, a moment late.
func eventually(holds func() bool) bool {
	for range 250 {
		runtime.GC()
		if time.Sleep(20 * time.Millisecond); holds() {
			return true
		}
	}
	return false
}

// settledMemory is the memory in use once collecting frees no more.
func settledMemory() memory {
	last := memoryNow()
	eventually(func() bool {
		previous := last
		last = memoryNow()
		return last.cHeap >= previous.cHeap && last.goHeap >= previous.goHeap
	})
	return last
}

// settledProcess reads until two readings agree, since the runtime may start its poller or a thread during one.
func settledProcess(folder string) process {
	last := processNow(folder)
	eventually(func() bool {
		previous := last
		last = processNow(folder)
		return last == previous
	})
	return last
}

func runRound(f *fixture, round int) {
	var deck []step
	for _, kind := range steps {
		deck = append(deck, slices.Repeat([]step{kind.take}, kind.share)...)
	}
	var group sync.WaitGroup
	for worker := range workers {
		group.Add(1)
		go func() {
			defer group.Done()
			dice := rand.New(rand.NewPCG(uint64(round), uint64(worker)))
			for range *total / rounds / workers {
				deck[dice.IntN(len(deck))](f, &f.questions[dice.IntN(len(f.questions))], dice)
			}
		}()
	}
	group.Wait()
}

func TestAMillionStepsLeaveTheProcessAsItWas(t *testing.T) {
	folder := t.TempDir()
	before := settledProcess(folder)
	f := newFixture(folder)

	runRound(f, 0)
	warm := settledMemory()
	for round := 1; round < rounds; round++ {
		runRound(f, round)
		var now memory
		flat := eventually(func() bool {
			now = memoryNow()
			return now.goHeap <= warm.goHeap+slack && now.cHeap <= warm.cHeap+slack
		})
		if t.Logf("round %d: %+v", round, now); !flat {
			t.Fatalf("memory grew from %+v", warm)
		}
	}

	f.close()
	var after process
	if !eventually(func() bool { after = processNow(folder); return after == before }) {
		t.Errorf("the process was\n%+v\nand is\n%+v", before, after)
	}
}
