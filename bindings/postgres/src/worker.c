#include "postgres.h"

#include "worker.h"

#include "access/heapam.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/pg_authid.h"
#include "catalog/pg_database.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "postmaster/interrupt.h"
#include "refresh.h"
#include "settings.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "storage/lmgr.h"
#include "storage/pmsignal.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/snapmgr.h"
#include "utils/timestamp.h"

#define LAUNCHER_RESTART_S 60

PGDLLEXPORT void pg_cardindex_launcher_main(Datum unused);
PGDLLEXPORT void pg_cardindex_worker_main(Datum database);

static BackgroundWorker describe_process(const char *name, const char *function, int restart_s) {
  BackgroundWorker process = {
      .bgw_flags = BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
      .bgw_start_time = BgWorkerStart_RecoveryFinished,
      .bgw_restart_time = restart_s,
      .bgw_library_name = "cardindex",
  };
  strlcpy(process.bgw_name, name, sizeof process.bgw_name);
  strlcpy(process.bgw_type, name, sizeof process.bgw_type);
  strlcpy(process.bgw_function_name, function, sizeof process.bgw_function_name);
  return process;
}

static void start_process(Oid database) {
  pqsignal(SIGHUP, SignalHandlerForConfigReload);
  pqsignal(SIGTERM, die);
  BackgroundWorkerUnblockSignals();
  BackgroundWorkerInitializeConnectionByOid(database, InvalidOid, 0);
}

static void serve_signals(void) {
  CHECK_FOR_INTERRUPTS();
  if (!ConfigReloadPending) return;
  ConfigReloadPending = false;
  ProcessConfigFile(PGC_SIGHUP);
}

// DROP DATABASE, a rename, a move and a copy as a template each lock the database, and then give its other sessions
// five seconds to leave. This asks for the lock that a new session takes.
static bool database_is_wanted(void) {
  LOCKTAG database;
  SET_LOCKTAG_OBJECT(database, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
  if (LockAcquire(&database, RowExclusiveLock, false, true) == LOCKACQUIRE_NOT_AVAIL) return true;
  LockRelease(&database, RowExclusiveLock, false);
  return false;
}

static bool may_go_on(void) {
  serve_signals();
  return auto_refresh && PostmasterIsAlive() && !database_is_wanted();
}

static void give_way(Relation table) {
  if (!may_go_on()) ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE), errmsg("the worker has to leave the database"));
  if (LockHasWaitersRelation(table, ShareUpdateExclusiveLock))
    ereport(ERROR, errcode(ERRCODE_OBJECT_IN_USE), errmsg("another process is waiting for the table"));
}

static void begin_transaction(void) {
  SetCurrentStatementStartTimestamp();
  StartTransactionCommand();
  PushActiveSnapshot(GetTransactionSnapshot());
}

static void commit_transaction(void) {
  PopActiveSnapshot();
  CommitTransactionCommand();
}

// Returns whether to go on to the next table.
static bool refresh_in_transaction(Store which, Oid relid) {
  begin_transaction();
  bool goes_on = may_go_on();
  const char *name = get_rel_name(relid);
  if (goes_on && name) {
    pgstat_report_activity(STATE_RUNNING, psprintf("cardindex: refresh %s", name));
    RefreshPolicy policy = {.rows = refresh_threshold, .share = refresh_scale_factor, .give_way = give_way};
    if (refresh_table(which, relid, &policy)) elog(DEBUG1, "refreshed the model of \"%s\"", name);
  }
  commit_transaction();
  return goes_on;
}

static bool refresh_store(Store which) {
  begin_transaction();
  List *found = store_is_free(which) ? refresh_candidates(which) : NIL;
  MemoryContextSwitchTo(TopMemoryContext);
  List *relids = list_copy(found);
  commit_transaction();

  ListCell *cell;
  foreach (cell, relids)
    if (!refresh_in_transaction(which, lfirst_oid(cell))) return false;
  return true;
}

void pg_cardindex_worker_main(Datum database) {
  start_process(DatumGetObjectId(database));
  // The defaults that a database or its superuser has for sessions are not meant for maintenance.
  SetUserIdAndSecContext(BOOTSTRAP_SUPERUSERID, 0);
  SetConfigOption("default_transaction_isolation", "read committed", PGC_SUSET, PGC_S_OVERRIDE);
  SetConfigOption("default_transaction_read_only", "off", PGC_SUSET, PGC_S_OVERRIDE);
  SetConfigOption("synchronous_commit", "local", PGC_SUSET, PGC_S_OVERRIDE);
#if PG_VERSION_NUM >= 170000
  SetConfigOption("transaction_timeout", "0", PGC_SUSET, PGC_S_OVERRIDE);
#endif

  if (refresh_store(TABLE_STORE)) refresh_store(JOIN_STORE);
  proc_exit(0);
}

// A session in a template would make CREATE DATABASE wait.
static List *list_databases(void) {
  MemoryContext caller = CurrentMemoryContext;
  List *databases = NIL;
  StartTransactionCommand();
  Relation catalog = table_open(DatabaseRelationId, AccessShareLock);
  TableScanDesc scan = table_beginscan_catalog(catalog, 0, NULL);
  for (HeapTuple row; (row = heap_getnext(scan, ForwardScanDirection));) {
    Form_pg_database database = (Form_pg_database)GETSTRUCT(row);
    if (!database->datallowconn || database->datistemplate || database_is_invalid_form(database)) continue;
    MemoryContext transaction = MemoryContextSwitchTo(caller);
    databases = lappend_oid(databases, database->oid);
    MemoryContextSwitchTo(transaction);
  }
  table_endscan(scan);
  table_close(catalog, AccessShareLock);
  CommitTransactionCommand();
  MemoryContextSwitchTo(caller);
  return databases;
}

// Returns false where the server has no room for a worker.
static bool run_worker(Oid database) {
  BackgroundWorker worker = describe_process("cardindex worker", "pg_cardindex_worker_main", BGW_NEVER_RESTART);
  worker.bgw_main_arg = ObjectIdGetDatum(database);
  worker.bgw_notify_pid = MyProcPid;
  BackgroundWorkerHandle *handle;
  if (!RegisterDynamicBackgroundWorker(&worker, &handle)) {
    ereport(LOG, errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED), errmsg("no worker is free to refresh CardIndex models"),
            errhint("Raise max_worker_processes."));
    return false;
  }
  if (WaitForBackgroundWorkerShutdown(handle) == BGWH_POSTMASTER_DIED) proc_exit(1);
  pfree(handle);
  return true;
}

// A change of the settings counts at once.
static void nap(void) {
  TimestampTz start = GetCurrentTimestamp();
  for (;;) {
    ResetLatch(MyLatch);
    serve_signals();
    long left_ms = TimestampDifferenceMilliseconds(GetCurrentTimestamp(),
                                                   TimestampTzPlusMilliseconds(start, refresh_naptime_s * 1000L));
    if (auto_refresh && left_ms == 0) return;
    WaitLatch(MyLatch, WL_LATCH_SET | WL_EXIT_ON_PM_DEATH | (auto_refresh ? WL_TIMEOUT : 0), left_ms,
              PG_WAIT_EXTENSION);
  }
}

void pg_cardindex_launcher_main(Datum unused) {
  start_process(InvalidOid);
  for (;;) {
    nap();
    List *databases = list_databases();
    ListCell *cell;
    foreach (cell, databases) {
      serve_signals();
      if (!auto_refresh || !run_worker(lfirst_oid(cell))) break;
    }
    list_free(databases);
  }
}

void worker_init(void) {
  BackgroundWorker launcher = describe_process("cardindex launcher", "pg_cardindex_launcher_main", LAUNCHER_RESTART_S);
  RegisterBackgroundWorker(&launcher);
}
