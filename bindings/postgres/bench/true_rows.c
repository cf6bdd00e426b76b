// Only in the benchmark's build, where the linker sends the calls of join_estimator_rows here. The setting
// bench.true_rows lists sets of relations with their rows, as in " 3=120 7=4500". A set has a bit for each place in
// FROM.

#include "postgres.h"

#include "../src/join_estimator.h"
#include "utils/guc.h"

bool __real_join_estimator_rows(const JoinEstimator *estimator, Relids relids, Span *rows);
bool __wrap_join_estimator_rows(const JoinEstimator *estimator, Relids relids, Span *rows);

bool __wrap_join_estimator_rows(const JoinEstimator *estimator, Relids relids, Span *rows) {
  const char *list = GetConfigOption("bench.true_rows", true, false);
  if (!list) return __real_join_estimator_rows(estimator, relids, rows);
  uint32 set = 0;
  for (int place = 0; place < 32; place++) set |= (uint32)bms_is_member(place + 1, relids) << place;
  const char *entry = strstr(list, psprintf(" %u=", set));
  if (!entry) return __real_join_estimator_rows(estimator, relids, rows);
  double count = strtod(strchr(entry, '=') + 1, NULL);
  *rows = (Span){count, count, count};
  return true;
}
