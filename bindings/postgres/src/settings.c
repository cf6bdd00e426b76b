#include "postgres.h"

#include "settings.h"

#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/plancache.h"

// Each starts as its default, so that defining it is no change.
bool estimates_enabled = true;
int training_memory_mb = 2048;
bool row_sample = true;
bool auto_refresh = true;
int refresh_naptime_s = 60;
int refresh_threshold = 50;
double refresh_scale_factor = 0.02;

// A prepared statement would otherwise keep the plan that it got under the other setting. The server calls this before
// it stores the value, whether or not that changes, and also during an abort, where marking plans is safe.
static void assign_enabled(bool enabled, void *extra) {
  if (enabled != estimates_enabled) ResetPlanCache();
}

void settings_init(void) {
  DefineCustomBoolVariable("cardindex.enabled", "Lets the planner take row estimates from CardIndex models.", NULL,
                           &estimates_enabled, estimates_enabled, PGC_USERSET, GUC_EXPLAIN, NULL, assign_enabled, NULL);
  DefineCustomIntVariable("cardindex.training_memory", "Sets the most memory that training a model may use.", NULL,
                          &training_memory_mb, training_memory_mb, LEAST_TRAINING_MEMORY_MB, PG_INT32_MAX, PGC_USERSET,
                          GUC_UNIT_MB, NULL, NULL, NULL);
  DefineCustomBoolVariable("cardindex.row_sample", "Lets a model that is trained hold a sample of its table's rows.",
                           NULL, &row_sample, row_sample, PGC_USERSET, 0, NULL, NULL, NULL);
  DefineCustomBoolVariable("cardindex.auto_refresh", "Trains stale models again in the background.",
                           "The library must be in shared_preload_libraries.", &auto_refresh, auto_refresh, PGC_SIGHUP,
                           0, NULL, NULL, NULL);
  DefineCustomIntVariable("cardindex.refresh_naptime", "Sets the time between two searches for stale models.", NULL,
                          &refresh_naptime_s, refresh_naptime_s, 1, PG_INT32_MAX / 1000, PGC_SIGHUP, GUC_UNIT_S, NULL,
                          NULL, NULL);
  DefineCustomIntVariable("cardindex.refresh_threshold", "Sets the fewest changed rows that cause a refresh.", NULL,
                          &refresh_threshold, refresh_threshold, 0, PG_INT32_MAX, PGC_SUSET, 0, NULL, NULL, NULL);
  DefineCustomRealVariable("cardindex.refresh_scale_factor",
                           "Sets the share of a model's rows that is added to cardindex.refresh_threshold.", NULL,
                           &refresh_scale_factor, refresh_scale_factor, 0, 100, PGC_SUSET, 0, NULL, NULL, NULL);
  MarkGUCPrefixReserved("cardindex");
}

bool settings_preload_library(void) {
  return strstr(shared_preload_libraries_string, "cardindex") ||
         strstr(session_preload_libraries_string, "cardindex") || strstr(local_preload_libraries_string, "cardindex");
}
