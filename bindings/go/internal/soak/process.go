// Package soak tests that long use of the binding leaves a process as it was. It is a package of its own so that no
// other test shares the process, and because a test file cannot use cgo.
package soak

/*
#include <malloc.h>
#include <signal.h>
#include <stdint.h>

// The signals that glibc keeps for itself are refused, and give 0.
static uintptr_t handler_of(int number) {
  struct sigaction action = {0};
  sigaction(number, NULL, &action);
  return (uintptr_t)action.sa_handler;
}

// Releases a struct ArrowArrayStream, whose fourth word is the function that does so.
static void release_stream(void *stream) { ((void (**)(void *))stream)[3](stream); }
*/
import "C"

import (
	"os"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"unsafe"
)

// process is what a library could leave changed in its host.
type process struct {
	descriptors, goroutines int
	foreignThreads          int // beyond those of the Go runtime, which keeps as many as it likes
	mappings                int // of the files in one folder
	handlers                [65]uintptr
	limits                  [16]syscall.Rlimit
}

func processNow(folder string) process {
	goThreads, _ := runtime.ThreadCreateProfile(nil)
	now := process{
		descriptors:    len(must(os.ReadDir("/proc/self/fd"))),
		goroutines:     runtime.NumGoroutine(),
		foreignThreads: len(must(os.ReadDir("/proc/self/task"))) - goThreads,
		mappings:       strings.Count(string(must(os.ReadFile("/proc/self/maps"))), folder),
	}
	for number := range now.handlers {
		now.handlers[number] = uintptr(C.handler_of(C.int(number)))
	}
	for resource := range now.limits {
		must(0, syscall.Getrlimit(resource, &now.limits[resource]))
	}
	return now
}

// memory is the bytes in use on each heap.
type memory struct{ goHeap, cHeap uint64 }

func memoryNow() memory {
	retireThreads()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	heap := C.mallinfo2()
	return memory{stats.HeapAlloc, uint64(heap.uordblks + heap.hblkhd)}
}

// retireThreads ends the runtime's idle threads, and with them the buffers that malloc and the library keep for each.
func retireThreads() {
	count, _ := runtime.ThreadCreateProfile(nil)
	var locked sync.WaitGroup
	locked.Add(count)
	for range count {
		go func() {
			runtime.LockOSThread() // A goroutine that ends while it is locked takes its thread with it.
			locked.Done()
			locked.Wait()
		}()
	}
	locked.Wait()
	runtime.GC()
}

// stream is room for a struct ArrowArrayStream.
type stream [5]uintptr

func (s *stream) release() { C.release_stream(unsafe.Pointer(s)) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
