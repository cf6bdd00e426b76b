// What a library could leave changed in its host's process, as Linux and glibc report it.
#ifndef PROCESS_H
#define PROCESS_H

#include <signal.h>
#include <stddef.h>
#include <sys/resource.h>

enum { SIGNALS = 65, LIMITS = 16 };

typedef struct {
  size_t descriptors, threads;
  // The mappings of files in the working directory.
  size_t mappings;
  struct sigaction actions[SIGNALS];
  struct rlimit limits[LIMITS];
} process;

process process_now(void);
// Stops the program unless the process is as it was.
void check_process(const process *before);

// A builder's threads end a moment after it is freed. This stops the program if more than `count` stay.
void await_threads(size_t count);

// The bytes that malloc has handed out, on every thread.
size_t heap_in_use(void);

#endif
