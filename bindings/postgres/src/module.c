// What the library does when it is loaded.

#include "postgres.h"

#include "cache.h"
#include "ddl.h"
#include "fmgr.h"
#include "grouping.h"
#include "joins.h"
#include "miscadmin.h"
#include "planner.h"
#include "settings.h"
#include "worker.h"

PG_MODULE_MAGIC;

PGDLLEXPORT void _PG_init(void);

void _PG_init(void) {
  settings_init();
  cache_init();
  ddl_init();
  planner_init();
  joins_init();
  grouping_init();
  if (process_shared_preload_libraries_in_progress) worker_init();
}
