#include "postgres.h"

#include "train.h"

#include <signal.h>

#include "access/tableam.h"
#include "batch.h"
#include "catalog/pg_tablespace.h"
#include "commands/tablespace.h"
#include "lib/stringinfo.h"
#include "mb/pg_wchar.h"
#include "miscadmin.h"
#include "settings.h"
#include "storage/fd.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"
#include "utils/rel.h"
#include "utils/snapmgr.h"
#include "versions.h"

// The limit on each table's part of a join model, and room for what is no table's.
#define MEMBER_BYTES (160 << 10)
#define JOIN_HEADER_BYTES (4 << 10)

// Room for the largest model that was asked for, taken beforehand because a callback may not call palloc.
typedef struct Output {
  bytea *blob;
  size_t capacity;
} Output;

// What the library's progress callback needs to look after the server.
typedef struct Watch {
  // The table that an error names, and all that are locked for this training.
  Relation table;
  List *locked;
  GiveWay give_way;
  // An error that was raised within the callback, and waits for the library to return.
  ErrorData *error;
} Watch;

static void serve_interrupts(const Watch *watch) {
  CHECK_FOR_INTERRUPTS();
  ListCell *cell;
  foreach (cell, watch->give_way ? watch->locked : NIL) watch->give_way(lfirst(cell));
}

// Other backends may be waiting for this one to absorb a signal barrier, as DROP DATABASE does.
static int32_t on_progress(void *context, uint32_t stage, uint64_t done, uint64_t total) {
  Watch *watch = context;
  // These end the process, which can wait until the library has stopped its threads.
  if (watch->error || ((ProcDiePending || ClientConnectionLost) && INTERRUPTS_CAN_BE_PROCESSED())) return 1;
  MemoryContext caller = CurrentMemoryContext;
  PG_TRY();
  { serve_interrupts(watch); }
  PG_CATCH();
  {
    MemoryContextSwitchTo(caller);
    watch->error = CopyErrorData();
    FlushErrorState();
  }
  PG_END_TRY();
  return watch->error != NULL;
}

// A model comes in one call.
static int32_t take_model(void *context, uint64_t offset, const void *bytes, size_t length) {
  const Output *output = context;
  if (offset != 0 || length > output->capacity) return 1;
  memcpy(VARDATA(output->blob), bytes, length);
  SET_VARSIZE(output->blob, VARHDRSZ + length);
  return 0;
}

static void check(cardindex_status status, const cardindex_error *error, const Watch *watch) {
  if (watch->error) ReThrowError(watch->error);
  serve_interrupts(watch);
  if (status == CARDINDEX_OK) return;
  int code = status == CARDINDEX_INVALID_ARGUMENT ? ERRCODE_INVALID_PARAMETER_VALUE
             : status == CARDINDEX_WRITE_FAILED   ? ERRCODE_IO_ERROR
             : status == CARDINDEX_CANCELLED      ? ERRCODE_QUERY_CANCELED
                                                  : ERRCODE_INTERNAL_ERROR;
  ereport(ERROR, errcode(code),
          errmsg("could not train a model of \"%s\": %s", RelationGetRelationName(watch->table), error->message));
}

// Where the server keeps its own temporary files.
static char *temporary_folder(void) {
  char *path = palloc(MAXPGPATH);
  PrepareTempTablespaces();
  Oid tablespace = GetNextTempTableSpace();
  TempTablespacePath(path, OidIsValid(tablespace) ? tablespace : MyDatabaseTableSpace);
  // It may be there already, and the builder reports any other failure if it comes to need the folder.
  (void)MakePGDirectory(path);
  return path;
}

// The library takes names in UTF-8. They only label the blob, so one in another encoding gives way to its number.
static cardindex_field field_of(Relation table, const ModelColumn *column) {
  const char *name = NameStr(TupleDescAttr(RelationGetDescr(table), column->attnum - 1)->attname);
  if (!pg_verify_mbstr(PG_UTF8, name, strlen(name), true)) name = psprintf("#%d", column->attnum);
  return (cardindex_field){name, strlen(name), column->type.type, column->type.scale};
}

static cardindex_build_options options_for(Watch *watch, int model_bytes, uint64 memory) {
  return (cardindex_build_options){
      .size = sizeof(cardindex_build_options),
      .preset = row_sample ? CARDINDEX_PRESET_TUNED : CARDINDEX_PRESET_NO_ROW_SAMPLE,
      .device = CARDINDEX_DEVICE_CPU,
      .model_bytes = model_bytes,
      .memory = memory,
      .threads = watch->give_way ? 1 : Min(max_parallel_maintenance_workers, 63) + 1,
      .progress = on_progress,
      .progress_context = watch,
      .temp_dir = temporary_folder(),
  };
}

// A builder starts all of its threads when it is made. They inherit this mask, so every signal goes to the backend's
// own.
static sigset_t block_signals(void) {
  sigset_t all, before;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &before);
  return before;
}

static cardindex_builder *start_builder(const Watch *watch, const cardindex_field *fields, int column_count,
                                        const cardindex_build_options *options) {
  sigset_t before = block_signals();
  cardindex_builder *builder;
  cardindex_error error;
  cardindex_status status = cardindex_builder_new(fields, column_count, options, &builder, &error);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (status != CARDINDEX_OK) check(status, &error, watch);
  return builder;
}

static int64 read_table(const Watch *watch, Relation table, Batch *batch, cardindex_builder *builder) {
  // An older snapshot would hide changes that the table's counters have already been read with.
  Snapshot snapshot = RegisterSnapshot(GetLatestSnapshot());
  // A synchronized scan could start anywhere, and the model depends on the order of the rows.
  TableScanDesc scan = table_beginscan_strat(table, snapshot, 0, NULL, true, false);
  TupleTableSlot *row = table_slot_create(table, NULL);
  cardindex_error error;
  int64 rows = 0;
  for (; table_scan_getnextslot(scan, ForwardScanDirection, row); rows++) {
    CHECK_FOR_INTERRUPTS();
    if (batch_add(batch, row)) check(batch_push(batch, builder, &error), &error, watch);
  }
  check(batch_push(batch, builder, &error), &error, watch);
  ExecDropSingleTupleTableSlot(row);
  table_endscan(scan);
  UnregisterSnapshot(snapshot);
  return rows;
}

int64 train_model(Relation table, const ModelColumn *columns, GiveWay give_way, StoredModel *stored) {
  Output output = {palloc(VARHDRSZ + stored->model_bytes), stored->model_bytes};
  Watch watch = {table, list_make1(table), give_way, NULL};
  Sketches *sketches = sketches_new(stored->column_count);
  Batch *batch = batch_new(columns, stored->column_count, sketches);
  uint64 memory = Max(((uint64)training_memory_mb << 20) - sketches_size(sketches), LEAST_TRAINING_MEMORY_MB << 20);
  cardindex_field fields[CARDINDEX_MAX_COLUMNS];
  for (int place = 0; place < stored->column_count; place++) fields[place] = field_of(table, &columns[place]);
  cardindex_build_options options = options_for(&watch, stored->model_bytes, memory);
  cardindex_builder *builder = start_builder(&watch, fields, stored->column_count, &options);
  volatile int64 rows = 0;
  PG_TRY();
  {
    cardindex_error error;
    rows = read_table(&watch, table, batch, builder);
    check(cardindex_builder_write(builder, CARDINDEX_KIND_MODEL, take_model, &output, &error), &error, &watch);
  }
  PG_FINALLY();
  { cardindex_builder_free(builder); }
  PG_END_TRY();
  stored->blob = output.blob;
  stored->combinations = sketches_finish(sketches);
  return rows;
}

// A partition may have its parent's columns in other places.
static int64 read_member(const Watch *watch, const Member *member, cardindex_builder *builder) {
  const StoredModel *stored = &member->stored;
  ModelColumn columns[CARDINDEX_MAX_COLUMNS];
  memcpy(columns, member->columns, sizeof columns);
  Batch *batch = batch_new(columns, stored->column_count, NULL);
  int64 rows = 0;
  ListCell *cell;
  foreach (cell, member->sources) {
    Relation source = lfirst(cell);
    for (int place = 0; place < stored->column_count; place++)
      columns[place].attnum = get_attnum(RelationGetRelid(source), NameStr(stored->names[place]));
    rows += read_table(watch, source, batch, builder);
  }
  return rows;
}

// In a join model's blob, tables and columns are named by their places, so that its keys need no quoting.
static int64 add_member(const Watch *watch, const Member *member, cardindex_build_options options,
                        cardindex_joins_builder *joins) {
  cardindex_field fields[CARDINDEX_MAX_COLUMNS];
  for (int place = 0; place < member->stored.column_count; place++) {
    const char *name = psprintf("c%d", place);
    fields[place] =
        (cardindex_field){name, strlen(name), member->columns[place].type.type, member->columns[place].type.scale};
  }
  // This builder only holds the rows.
  options.threads = 1;
  cardindex_builder *builder = start_builder(watch, fields, member->stored.column_count, &options);
  volatile int64 rows = 0;
  PG_TRY();
  {
    cardindex_error error;
    const char *name = psprintf("t%d", member->stored.place);
    rows = read_member(watch, member, builder);
    check(cardindex_joins_builder_add_table(joins, name, strlen(name), builder, &error), &error, watch);
  }
  PG_FINALLY();
  { cardindex_builder_free(builder); }
  PG_END_TRY();
  return rows;
}

static int64 add_members(Watch *watch, List *members, const cardindex_build_options *options,
                         cardindex_joins_builder *joins) {
  MemoryContext memory = AllocSetContextCreate(CurrentMemoryContext, "cardindex member", ALLOCSET_DEFAULT_SIZES);
  MemoryContext caller = MemoryContextSwitchTo(memory);
  int64 rows = 0;
  ListCell *cell;
  foreach (cell, members) {
    const Member *member = lfirst(cell);
    watch->table = member->table;
    rows += add_member(watch, member, *options, joins);
    MemoryContextReset(memory);
  }
  MemoryContextSwitchTo(caller);
  MemoryContextDelete(memory);
  return rows;
}

static void add_domain(const Watch *watch, List *members, int domain, cardindex_joins_builder *joins) {
  StringInfo text = makeStringInfo();
  ListCell *cell, *inner;
  foreach (cell, members) {
    const StoredModel *stored = &((Member *)lfirst(cell))->stored;
    foreach (inner, stored->keys) {
      const StoredKey *key = lfirst(inner);
      if (key->domain != domain) continue;
      appendStringInfoString(text, text->len ? " = (" : "(");
      for (int at = 0; at < key->width; at++)
        appendStringInfo(text, "%st%d.c%d", at ? ", " : "", stored->place, key->places[at]);
      appendStringInfoChar(text, ')');
    }
  }
  cardindex_error error;
  check(cardindex_joins_builder_add_key(joins, text->data, text->len, &error), &error, watch);
}

int64 train_joins(List *members, int domain_count, GiveWay give_way, bytea **blob) {
  size_t capacity = (size_t)list_length(members) * MEMBER_BYTES + JOIN_HEADER_BYTES;
  Output output = {palloc(VARHDRSZ + capacity), capacity};
  Watch watch = {((Member *)linitial(members))->table, NIL, give_way, NULL};
  ListCell *cell;
  foreach (cell, members) {
    const Member *member = lfirst(cell);
    watch.locked = list_append_unique_ptr(list_concat(watch.locked, member->sources), member->table);
  }
  cardindex_build_options options = options_for(&watch, MEMBER_BYTES, (uint64)training_memory_mb << 20);
  cardindex_joins_builder *joins;
  cardindex_error error;
  sigset_t before = block_signals();
  cardindex_status status = cardindex_joins_builder_new(&options, &joins, &error);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  if (status != CARDINDEX_OK) check(status, &error, &watch);
  volatile int64 rows = 0;
  PG_TRY();
  {
    rows = add_members(&watch, members, &options, joins);
    for (int domain = 0; domain < domain_count; domain++) add_domain(&watch, members, domain, joins);
    check(cardindex_joins_builder_write(joins, take_model, &output, &error), &error, &watch);
  }
  PG_FINALLY();
  { cardindex_joins_builder_free(joins); }
  PG_END_TRY();
  *blob = output.blob;
  return rows;
}
