#include "process.h"

#include <dirent.h>
#include <malloc.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "../support/check.h"

static size_t count_entries(const char *path) {
  DIR *folder = opendir(path);
  CHECK(folder != NULL);
  size_t count = 0;
  while (readdir(folder)) count++;
  closedir(folder);
  return count;
}

static size_t count_mappings(void) {
  char here[4096], line[8192];
  FILE *maps = fopen("/proc/self/maps", "r");
  CHECK(maps != NULL && getcwd(here, sizeof here) != NULL);
  size_t count = 0;
  while (fgets(line, sizeof line, maps)) count += strstr(line, here) != NULL;
  fclose(maps);
  return count;
}

process process_now(void) {
  process now = {.descriptors = count_entries("/proc/self/fd"),
                 .threads = count_entries("/proc/self/task"),
                 .mappings = count_mappings()};
  // The signals that glibc keeps for itself are refused, and stay as zeros.
  for (int number = 1; number < SIGNALS; number++) sigaction(number, NULL, &now.actions[number]);
  for (int resource = 0; resource < LIMITS; resource++) CHECK(getrlimit(resource, &now.limits[resource]) == 0);
  return now;
}

void check_process(const process *before) {
  await_threads(before->threads);
  const process now = process_now();
  CHECK(now.descriptors == before->descriptors);
  CHECK(now.mappings == before->mappings);
  for (int number = 1; number < SIGNALS; number++) {
    CHECK(now.actions[number].sa_handler == before->actions[number].sa_handler);
    CHECK(now.actions[number].sa_flags == before->actions[number].sa_flags);
  }
  CHECK(memcmp(now.limits, before->limits, sizeof now.limits) == 0);
}

void await_threads(size_t count) {
  for (int tries = 0; tries < 2000 && count_entries("/proc/self/task") > count; tries++)
    nanosleep(&(struct timespec){.tv_nsec = 10000000}, NULL);
  CHECK(count_entries("/proc/self/task") == count);
}

size_t heap_in_use(void) {
  const struct mallinfo2 heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}
