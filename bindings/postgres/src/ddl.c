#include "postgres.h"

#include "ddl.h"

#include "access/relation.h"
#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "commands/event_trigger.h"
#include "nodes/makefuncs.h"
#include "parser/parse_type.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "store.h"
#include "tcop/utility.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"

static object_access_hook_type next_object_access;
static ProcessUtility_hook_type next_utility;

// The tables that the innermost running TRUNCATE will empty. NULL where none runs.
static List **truncated;

static bool can_have_model(Oid relid) {
  char kind = get_rel_relkind(relid);
  return relid >= FirstNormalObjectId && (RELKIND_HAS_MODEL(kind) || kind == RELKIND_PARTITIONED_TABLE) &&
         get_rel_persistence(relid) != RELPERSISTENCE_TEMP;
}

// Gives a column its new name in the table's models, or with NULL drops those that have the column.
static void change_column(Oid relid, const char *name, const char *new_name) {
  for (Store which = 0; which < STORE_COUNT && can_have_model(relid); which++) {
    StoredModel *stored = store_read(which, relid);
    int column = stored ? stored_column(stored, name) : -1;
    if (column < 0) continue;
    if (new_name) {
      namestrcpy(&stored->names[column], new_name);
      store_write(stored);
    } else {
      store_delete(which, relid);
    }
  }
}

static void drop_models(Oid relid) {
  for (Store which = 0; which < STORE_COUNT; which++) store_delete(which, relid);
}

static void change_column_and_heirs(const RangeVar *table, const char *name, const char *new_name) {
  Oid relid = RangeVarGetRelid(table, NoLock, true);
  ListCell *cell;
  if (!OidIsValid(relid)) return;
  // The command holds the locks.
  foreach (cell, find_all_inheritors(relid, NoLock, NULL)) change_column(lfirst_oid(cell), name, new_name);
}

// Returns whether the model had the label.
static bool replace_label(StoredModel *stored, Oid type, const AlterEnumStmt *rename) {
  bool found = false;
  for (int column = 0; stored && column < stored->column_count; column++) {
    ListCell *cell;
    foreach (cell, stored->labels[column]) {
      if (stored->types[column] != type || strcmp(lfirst(cell), rename->oldVal) != 0) continue;
      lfirst(cell) = rename->newVal;
      found = true;
    }
  }
  return found;
}

// The command locks no table, so a model that has the label is read again under the lock that its writers take.
static void rename_label(Store which, const AlterEnumStmt *rename) {
  Oid type = typenameTypeId(NULL, makeTypeNameFromNameList(rename->typeName));
  MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "cardindex labels", ALLOCSET_DEFAULT_SIZES);
  List *relids = store_list(which);
  MemoryContext caller = MemoryContextSwitchTo(memory);
  ListCell *cell;
  foreach (cell, relids) {
    MemoryContextReset(memory);
    if (!replace_label(store_read(which, lfirst_oid(cell)), type, rename)) continue;
    LockRelationOid(lfirst_oid(cell), ShareUpdateExclusiveLock);
    StoredModel *stored = can_have_model(lfirst_oid(cell)) ? store_read(which, lfirst_oid(cell)) : NULL;
    if (replace_label(stored, type, rename)) store_write(stored);
  }
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
}

// The hook runs before TRUNCATE has its lock or has checked privileges, so the model is only marked to go.
// A parallel pg_restore truncates each empty table before filling it, perhaps after restoring its model, which stays.
static void note_truncation(Oid relid) {
  Relation table = try_relation_open(relid, AccessShareLock);
  if (!table) return;
  if (RELKIND_HAS_MODEL(table->rd_rel->relkind) && RelationGetNumberOfBlocks(table) > 0) {
    MemoryContext caller = MemoryContextSwitchTo(CurTransactionContext);
    *truncated = lappend_oid(*truncated, relid);
    MemoryContextSwitchTo(caller);
  }
  relation_close(table, AccessShareLock);
}

// Called for every kind of access to every kind of object, and `argument` differs with each, so it is not read.
// OAT_DROP comes from deleteOneObject, with the relation locked and still in the catalogs: for a DROP, but also for the
// transient table of a rewrite, and for temporary tables in autovacuum and at exit. OAT_TRUNCATE comes from
// truncate_check_rel, perhaps before the table is locked, and also in a logical replication worker, which runs no
// utility statement.
static void on_object_access(ObjectAccessType access, Oid catalog, Oid relid, int attnum, void *argument) {
  if (next_object_access) next_object_access(access, catalog, relid, attnum, argument);
  if (catalog != RelationRelationId || (access != OAT_DROP && access != OAT_TRUNCATE) || !can_have_model(relid)) return;
  if (access == OAT_TRUNCATE) {
    if (truncated) note_truncation(relid);
  } else if (attnum != 0) {
    change_column(relid, get_attname(relid, attnum, false), NULL);
  } else {
    drop_models(relid);
  }
}

// Called by ProcessUtility alone, for every utility statement and subcommand, perhaps in a transaction that has failed.
// Only `statement` is read before the server has had its turn. No event trigger fires for TRUNCATE.
static void run_utility(PlannedStmt *statement, const char *text, bool read_only, ProcessUtilityContext context,
                        ParamListInfo parameters, QueryEnvironment *environment, DestReceiver *destination,
                        QueryCompletion *completion) {
  ProcessUtility_hook_type run = next_utility ? next_utility : standard_ProcessUtility;
  if (!IsA(statement->utilityStmt, TruncateStmt)) {
    run(statement, text, read_only, context, parameters, environment, destination, completion);
    return;
  }
  List *own = NIL, **outer = truncated;
  truncated = &own;
  PG_TRY();
  {
    ListCell *cell;
    run(statement, text, read_only, context, parameters, environment, destination, completion);
    foreach (cell, own) drop_models(lfirst_oid(cell));
  }
  PG_FINALLY();
  { truncated = outer; }
  PG_END_TRY();
}

static bool replaces_values(const AlterTableCmd *command) {
#if PG_VERSION_NUM >= 170000
  if (command->subtype == AT_SetExpression) return true;
#endif
  return command->subtype == AT_AlterColumnType;
}

// The statement is read, and not the catalog, because USING can change every value and leave the type as it was.
PG_FUNCTION_INFO_V1(pg_cardindex_follow_ddl);
Datum pg_cardindex_follow_ddl(PG_FUNCTION_ARGS) {
  if (!CALLED_AS_EVENT_TRIGGER(fcinfo)) elog(ERROR, "not called as an event trigger");
  const EventTriggerData *event = (EventTriggerData *)fcinfo->context;
  if (strcmp(event->event, "ddl_command_end") != 0) PG_RETURN_VOID();

  if (IsA(event->parsetree, RenameStmt)) {
    const RenameStmt *rename = (RenameStmt *)event->parsetree;
    if (rename->renameType == OBJECT_COLUMN)
      change_column_and_heirs(rename->relation, rename->subname, rename->newname);
  } else if (IsA(event->parsetree, AlterTableStmt)) {
    const AlterTableStmt *alter = (AlterTableStmt *)event->parsetree;
    ListCell *cell;
    foreach (cell, alter->cmds) {
      const AlterTableCmd *command = lfirst(cell);
      if (replaces_values(command)) change_column_and_heirs(alter->relation, command->name, NULL);
    }
  } else if (IsA(event->parsetree, AlterEnumStmt) && ((AlterEnumStmt *)event->parsetree)->oldVal) {
    for (Store which = 0; which < STORE_COUNT; which++) rename_label(which, (AlterEnumStmt *)event->parsetree);
  }
  PG_RETURN_VOID();
}

void ddl_init(void) {
  next_object_access = object_access_hook;
  object_access_hook = on_object_access;
  next_utility = ProcessUtility_hook;
  ProcessUtility_hook = run_utility;
}
