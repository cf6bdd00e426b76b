// libcardindex: a learned multidimensional index and cardinality estimator. docs/c-api.md is the manual.
// `make header` generates this file from ffi/.
//
// Every function keeps these rules.
//
// Failure   A function that can fail returns a `cardindex_status`, and takes last a `cardindex_error *` for the
//           details, which may be NULL. After a failure, an output handle is NULL and any other output is not to be
//           used, unless the function says so.
// Pointers  NULL and misaligned pointers get a status. An array of length 0 may be NULL. What a call writes must not
//           overlap another argument. No pointer is kept after a call, but where a comment says "borrows" or "lives
//           in", and a callback's context.
// Memory    A handle is *placed* or *owning*. A function takes either kind, unless it says "owning": then a placed one
//           gets `CARDINDEX_INVALID_ARGUMENT`.
//           A placed handle lives in a `memory` block of yours, which must not move, be copied or be written while the
//           handle is in use. There is nothing to close: free or reuse the block. `scratch` is needed during the call
//           alone. Neither need be cleared, and both are aligned to `CARDINDEX_ALIGNMENT`. Nothing is allocated.
//           An owning handle comes from a `_new` or `_clone` function, `cardindex_select`, `cardindex_lookup` or a
//           function on tables, and goes once to its `_free` function. It keeps alive all that it needs, so handles may be
//           freed in any order and on any thread, though not during a call that uses them. Only libcardindex has these.
// Sizes     A `_size` function gives the bytes that a block needs. They may change with the release, so never store
//           them. Given a bad argument it returns 0, and the call that follows says why.
// Structs   One that begins with `size` may grow in later releases. Zero it and set `size` to its `sizeof`. In options,
//           a field that is 0 asks for its default, and a NULL pointer for all of them. Other structs never change.
// Enums     They are passed as `uint32_t`, and an unknown value gets a status.
// Callbacks They must return: no `longjmp`, exception or thread exit may cross the library.

#ifndef CARDINDEX_H
#define CARDINDEX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Arrow's C stream interface. Any Arrow library defines it.
struct ArrowArrayStream;

// The most columns that a table may have.
#define CARDINDEX_MAX_COLUMNS 32

// The most bytes in one stored text value.
#define CARDINDEX_MAX_TEXT 65535

// The bytes at the start of a file that `cardindex_index_head_length` needs.
#define CARDINDEX_HEADER_BYTES 32

// Asks for a true 0 in a number of `cardindex_estimate_options`, where 0 itself asks for the default.
#define CARDINDEX_ZERO 4294967295

// The alignment of every `memory` and `scratch` block. An array of `uint64_t` has it, and so has what `malloc` gives.
#define CARDINDEX_ALIGNMENT 8

// What came of a call. Later releases may add values.
typedef uint32_t cardindex_status;
enum {
  // Success.
  CARDINDEX_OK = 0,
  // A pointer that is needed is NULL.
  CARDINDEX_NULL_POINTER = 1,
  // A pointer is not aligned for its type, or memory not to `CARDINDEX_ALIGNMENT`.
  CARDINDEX_MISALIGNED = 2,
  // A buffer is too short. `cardindex_error.needed` gives a size that is enough.
  CARDINDEX_BUFFER_TOO_SMALL = 3,
  // An unknown enum value or option, a wrong number of values, a faulty clause, or input that breaks a limit.
  CARDINDEX_INVALID_ARGUMENT = 4,
  // The table has no column of that number or name.
  CARDINDEX_NO_SUCH_COLUMN = 5,
  // A value or a batch does not suit its column's type.
  CARDINDEX_TYPE_MISMATCH = 6,
  // The query was made for a table with other columns.
  CARDINDEX_OTHER_SCHEMA = 7,
  // The bytes are neither a model nor an index.
  CARDINDEX_NOT_CARDINDEX = 8,
  // An index was needed, and this is a model.
  CARDINDEX_NOT_AN_INDEX = 9,
  // A model was needed, and this is an index.
  CARDINDEX_NOT_A_MODEL = 10,
  // The file has a format version or a required section that this library does not know.
  CARDINDEX_UNSUPPORTED_FORMAT = 11,
  // The file ends early.
  CARDINDEX_TRUNCATED = 12,
  // A part of the file fails its checksum or breaks the format's rules.
  CARDINDEX_DAMAGED = 13,
  // The read callback failed, or the system refused to open a file.
  CARDINDEX_READ_FAILED = 14,
  // The write callback failed, or a build or a table could not write a file.
  CARDINDEX_WRITE_FAILED = 15,
  // The progress callback cancelled the build.
  CARDINDEX_CANCELLED = 16,
  // The training device is absent or failed.
  CARDINDEX_DEVICE_FAILED = 17,
  // A bug in the library.
  CARDINDEX_INTERNAL = 18,
  // The system refused the memory that a build or a query asked for.
  CARDINDEX_OUT_OF_MEMORY = 19,
  // Another writer has the table open.
  CARDINDEX_LOCKED = 20,
};

// The type of a column or a value. Any column may hold NULL.
typedef uint32_t cardindex_type;
enum {
  // SQL's NULL. No column has this type.
  CARDINDEX_TYPE_NULL = 0,
  // A signed 64-bit integer.
  CARDINDEX_TYPE_INT = 1,
  // An unsigned 64-bit integer.
  CARDINDEX_TYPE_UINT = 2,
  // A double. -0 equals 0, and NaN equals itself and sorts above infinity.
  CARDINDEX_TYPE_FLOAT = 3,
  // A signed 64-bit count of units of 10^-scale. The scale is 0 to 18.
  CARDINDEX_TYPE_DECIMAL = 4,
  // Days since 1970-01-01, in 32 bits.
  CARDINDEX_TYPE_DATE = 5,
  // Ticks of 10^-scale seconds since 1970-01-01 00:00:00, with no time zone. The scale is 0, 3, 6 or 9.
  CARDINDEX_TYPE_TIMESTAMP = 6,
  // False sorts below true.
  CARDINDEX_TYPE_BOOL = 7,
  // Bytes, in bytewise order.
  CARDINDEX_TYPE_TEXT = 8,
};

// A comparison. As in SQL, one with a NULL value holds for no row, and a NULL row passes only `IS_NULL`.
typedef uint32_t cardindex_op;
enum {
  // `=`, with one value.
  CARDINDEX_OP_EQ = 1,
  // `<>`, with one value.
  CARDINDEX_OP_NE = 2,
  // `<`, with one value.
  CARDINDEX_OP_LT = 3,
  // `<=`, with one value.
  CARDINDEX_OP_LE = 4,
  // `>`, with one value.
  CARDINDEX_OP_GT = 5,
  // `>=`, with one value.
  CARDINDEX_OP_GE = 6,
  // `BETWEEN`, with two values, both included.
  CARDINDEX_OP_BETWEEN = 7,
  // `IN`, with any number of values.
  CARDINDEX_OP_IN = 8,
  // `NOT IN`, with any number of values. As with `IN`, NULL makes it neither TRUE nor FALSE, even with none.
  CARDINDEX_OP_NOT_IN = 9,
  // `IS NULL`, with no value.
  CARDINDEX_OP_IS_NULL = 10,
  // `IS NOT NULL`, with no value.
  CARDINDEX_OP_IS_NOT_NULL = 11,
  // Starts with the bytes of one TEXT value: `LIKE 'value%'`.
  CARDINDEX_OP_PREFIX = 12,
};

// How a group joins its members.
typedef uint32_t cardindex_connective;
enum {
  // Every member is TRUE. With no member, every row matches.
  CARDINDEX_AND = 1,
  // Some member is TRUE. With no member, no row matches.
  CARDINDEX_OR = 2,
  // Some member is FALSE: `NOT (a AND b)`. As in SQL, a comparison of NULL is neither TRUE nor FALSE.
  CARDINDEX_NOT = 3,
};

// How a pattern and a text are compared. A letter is mapped to one letter, by Unicode's rules for no one language.
typedef uint32_t cardindex_case;
enum {
  // As they are: `LIKE`.
  CARDINDEX_CASE_SENSITIVE = 0,
  // Both in lower case: `ILIKE`.
  CARDINDEX_CASE_LOWER = 1,
  // Both in upper case.
  CARDINDEX_CASE_UPPER = 2,
};

// A finer type than a column's `cardindex_type`, from the file that it was read from. It governs how a clause's literals
// are read, and nothing else. Later releases may add values.
typedef uint32_t cardindex_annotation;
enum {
  // None.
  CARDINDEX_ANNOTATION_NONE = 0,
  // FLOAT values that were 32 bits wide.
  CARDINDEX_ANNOTATION_FLOAT32 = 1,
  // FLOAT values that were 16 bits wide.
  CARDINDEX_ANNOTATION_FLOAT16 = 2,
  // TEXT values that are UUIDs in lower case, with hyphens.
  CARDINDEX_ANNOTATION_UUID = 3,
  // TEXT values that are times of day, such as `09:30:00.000`.
  CARDINDEX_ANNOTATION_TIME_OF_DAY = 4,
  // DATE or TIMESTAMP values of which the type's greatest is `infinity`, and its negative `-infinity`. In nanoseconds,
  // the next ones inwards are the last moment of 9999 and the first of the year 1.
  CARDINDEX_ANNOTATION_OPEN_ENDED = 5,
};

// How to find the pages of a range. Every plan gives the same rows in the same order.
typedef uint32_t cardindex_plan;
enum {
  // The fastest way.
  CARDINDEX_PLAN_AUTO = 0,
  // Walks down the directory.
  CARDINDEX_PLAN_DIRECTORY = 1,
  // Seeks through the model, scans, and skips ahead along the Z-curve.
  CARDINDEX_PLAN_ZSCAN = 2,
};

// How the distance between two points is measured.
typedef uint32_t cardindex_metric;
enum {
  // The straight line, over any number of columns.
  CARDINDEX_METRIC_EUCLIDEAN = 0,
  // The great circle through a latitude and then a longitude in degrees, in metres on a sphere of radius 6,371,008.8.
  CARDINDEX_METRIC_HAVERSINE = 1,
};

// A way to estimate.
typedef uint32_t cardindex_method;
enum {
  // On an index, walks the directory and scans a sample of pages. On a model, `MODEL`.
  CARDINDEX_METHOD_AUTO = 0,
  // Progressive sampling from the model. It reads no page.
  CARDINDEX_METHOD_MODEL = 1,
  // The model's mass on key ranges that cover the query: usually too high, but no bound. It reads no page.
  CARDINDEX_METHOD_CDF = 2,
  // An exact count where `CDF` is at most the threshold, else `MODEL`. It needs an index.
  CARDINDEX_METHOD_THRESHOLD = 3,
};

// When pages and directory nodes are held against their checksums. The head always is, on opening.
typedef uint32_t cardindex_checks;
enum {
  // `ONCE` for a file in memory, and `ALWAYS` through a read callback.
  CARDINDEX_CHECKS_AUTO = 0,
  // On every use.
  CARDINDEX_CHECKS_ALWAYS = 1,
  // On the first use. It takes a bit for each page, which `cardindex_index_size` counts in.
  CARDINDEX_CHECKS_ONCE = 2,
  // Never, for a file that has passed `cardindex_index_verify`. Damage can then give wrong answers, but no crash.
  CARDINDEX_CHECKS_NEVER = 3,
};

// How a network's weights are stored, which decides the engine that runs it.
typedef uint32_t cardindex_weights;
enum {
  // The fixed-point engine, with the same results on every CPU. Every index has these.
  CARDINDEX_WEIGHTS_I8 = 0,
  // The f32 engine.
  CARDINDEX_WEIGHTS_F16 = 1,
};

// A kind of file.
typedef uint32_t cardindex_kind;
enum {
  // A `.cardindex`: the model and the rows.
  CARDINDEX_KIND_INDEX = 1,
  // A `.cardmodel`.
  CARDINDEX_KIND_MODEL = 2,
};

// A family of models.
typedef uint32_t cardindex_preset;
enum {
  // Divides the byte budget among marginals, split table, network and row sample, by trying the choices on made-up queries.
  CARDINDEX_PRESET_TUNED = 0,
  // The configuration of the paper.
  CARDINDEX_PRESET_PUBLISHED = 1,
  // Marginals alone, so the model takes the columns to be independent. The quickest build of an index.
  CARDINDEX_PRESET_UNTRAINED = 2,
  // As `TUNED`, but keeps no rows in the model, which makes its worst errors larger.
  CARDINDEX_PRESET_NO_ROW_SAMPLE = 3,
};

// What trains the network.
typedef uint32_t cardindex_device;
enum {
  // A CUDA device where one works, else the CPU.
  CARDINDEX_DEVICE_AUTO = 0,
  // The CPU. No CUDA library is loaded, so none can start threads of its own.
  CARDINDEX_DEVICE_CPU = 1,
  // A CUDA device, or else `CARDINDEX_DEVICE_FAILED`.
  CARDINDEX_DEVICE_CUDA = 2,
};

// A stage of a build. Later releases may add values.
typedef uint32_t cardindex_stage;
enum {
  // None of those below.
  CARDINDEX_STAGE_OTHER = 0,
  // Sampling rows and counting each column's values.
  CARDINDEX_STAGE_COUNTING = 1,
  // Trying ways to divide the model's byte budget.
  CARDINDEX_STAGE_CHOOSING = 2,
  // Training the network.
  CARDINDEX_STAGE_TRAINING = 3,
  // Putting the rows in key order.
  CARDINDEX_STAGE_SORTING = 4,
  // Writing pages.
  CARDINDEX_STAGE_WRITING = 5,
};

// What a commit that has returned survives. Either way a batch is whole or absent.
typedef uint32_t cardindex_durability;
enum {
  // A loss of power.
  CARDINDEX_DURABILITY_FULL = 0,
  // The death of the process. A loss of power may take the last batches, back to the last `cardindex_table_sync`.
  CARDINDEX_DURABILITY_RELAXED = 1,
};

// When parts of like size are merged.
typedef uint32_t cardindex_merges;
enum {
  // Within the commit that fills the log, which then takes longer. No thread outlives a call.
  CARDINDEX_MERGES_INLINE = 0,
  // On a thread of the table's own. A commit joins in only if that falls far behind. It does not go with a `store`.
  CARDINDEX_MERGES_BACKGROUND = 1,
  // When the host calls `cardindex_table_merge`. Until then, reads slow down as parts are added.
  CARDINDEX_MERGES_MANUAL = 2,
};

// Takes a table in batches, and writes one index or one model of it. It is for one thread at a time.
typedef struct cardindex_builder cardindex_builder;

// The rows of a range or a lookup, in key order, for one thread at a time. It may be left at any point. Once a read
// or a check has failed it gives the same failure every time, never a short result.
typedef struct cardindex_cursor cardindex_cursor;

// An open index: a model, and the rows. Threads may share it, each with its own scratch and cursors.
typedef struct cardindex_index cardindex_index;

// An inner join of up to 16 relations. Their filters are applied once, and then any subset of them can be estimated. It is
// for one thread at a time.
typedef struct cardindex_join cardindex_join;

// An open `.cardjoins` file: a model of several tables, and of the keys that join them. It never changes, so threads may
// share it.
typedef struct cardindex_joins cardindex_joins;

// Takes several tables and the keys that join them, and writes one `.cardjoins` file. It is for one thread at a time.
typedef struct cardindex_joins_builder cardindex_joins_builder;

// The smallest box of keys around a query. It holds the key of every matching row, seen in training or not. It never
// changes, so threads may share it.
typedef struct cardindex_key_box cardindex_key_box;

// An open model: the schema, estimates and keys, with no rows. It never changes, so threads may share it.
typedef struct cardindex_model cardindex_model;

// A WHERE clause that is parsed once, and takes values many times. It never changes, so threads may share it.
typedef struct cardindex_prepared cardindex_prepared;

// Conditions joined by AND, or as a group says, with its own copy of their text.
// Threads may share it while none of them changes it. A
// placed one borrows nothing, and serves any model or index with the same column types.
typedef struct cardindex_query cardindex_query;

// One version of a table. It never changes, whatever is then done to the table, and keeps what it needs open. Threads may share
// it. It is always owning, and takes owning queries. Rows come in no set order.
typedef struct cardindex_snapshot cardindex_snapshot;

// A table that takes inserts and deletes, open for writing. One process at a time may have it so, and any number may read it
// through `cardindex_snapshot_open`. Threads may share it, and take turns to write. It is always owning.
typedef struct cardindex_table cardindex_table;

// Inserts and deletes that commit as one, in the order in which they were made. A call that fails changes nothing, and the batch
// may go on. It is for one thread at a time, and always owning.
typedef struct cardindex_write_batch cardindex_write_batch;

// The details of a failure. A call that succeeds leaves it alone.
typedef struct cardindex_error {
  // After `CARDINDEX_BUFFER_TOO_SMALL`, a size that is enough, in the unit of the argument that fell short. Else 0.
  uint64_t needed;
  // The cause, in UTF-8 with a closing NUL. In firmware it is the status's own message.
  char message[248];
} cardindex_error;

// The size, shape and quality of a model.
typedef struct cardindex_model_info {
  // Set by the caller to the struct's `sizeof`.
  uint32_t size;
  // The table's columns.
  uint32_t columns;
  // The table's rows.
  uint64_t rows;
  // The model as a file of its own, within the bytes that were opened.
  const void *bytes;
  // The length of `bytes`.
  size_t length;
  // The part of it that is the schema and the marginals.
  uint64_t marginal_bytes;
  // The part that is the split table.
  uint64_t split_bytes;
  // The part that is the network.
  uint64_t network_bytes;
  // The key prefixes whose probabilities the split table stores.
  uint64_t split_nodes;
  // The length of a key.
  uint32_t key_bits;
  // The leading bits of a key that the network models. With 0 there is no network.
  uint32_t network_bits;
  // Hidden units for each bit.
  uint32_t hidden;
  // The earlier bits that a unit sees.
  uint32_t inputs;
  // The positions whose units an output sees.
  uint32_t links;
  // A `cardindex_weights`.
  uint32_t weights;
  // Thousandths of a bit for each key, on rows held out from training.
  uint32_t loss_millibits;
  // The same for the marginals alone.
  uint32_t independent_loss_millibits;
  // The rows in the model's sample: 0 where it has none, and all of a table that is kept whole.
  uint64_t sample_rows;
  // The part of `length` that is the sample.
  uint64_t sample_bytes;
} cardindex_model_info;

// One typed value. Only the fields of its type are read, and all zeros is NULL. `cardindex_int` and its like, at the
// end of this file, make one.
//
// Values compare without rounding, so one need not have its column's own type. INT and UINT columns take any number.
// DECIMAL and FLOAT columns take integers and their own kind. DATE and TIMESTAMP columns take either of the two.
typedef struct cardindex_value {
  // A `cardindex_type`.
  uint32_t type;
  // For DECIMAL and TIMESTAMP, the digits after the point.
  uint32_t scale;
  // An INT, the bits of a UINT, a DECIMAL's units, a DATE's days, a TIMESTAMP's ticks, or a BOOL (0 is false).
  int64_t integer;
  // A FLOAT.
  double real;
  // A TEXT's bytes. They need no closing NUL, and those from the library have none.
  const char *text;
  // The number of those bytes.
  size_t length;
} cardindex_value;

// A column of the table. Its text lies within the bytes that were opened.
typedef struct cardindex_column_info {
  // Set by the caller to the struct's `sizeof`.
  uint32_t size;
  // A `cardindex_type`.
  uint32_t type;
  // For DECIMAL and TIMESTAMP, the digits after the point.
  uint32_t scale;
  // The column's share of the key.
  uint32_t key_bits;
  // The name, in UTF-8 with no closing NUL.
  const char *name;
  // The length of `name`.
  size_t name_length;
  // The rows that are NULL.
  uint64_t nulls;
  // The least value, or for text one that is not above it. NULL where the column has no values.
  struct cardindex_value least;
  // The greatest value, or for text one that is not below it. NULL where the column has no values.
  struct cardindex_value greatest;
  // The single values and buckets whose counts are stored.
  uint32_t leaves;
  // 1 where every value's count is stored, so that an estimate on this column alone is exact. Else 0.
  uint32_t exact;
  // A `cardindex_annotation`.
  uint32_t annotation;
  // For a time of day, the digits after the point.
  uint32_t annotation_scale;
} cardindex_column_info;

// Fills all of `buffer` from `offset` in the file and returns 0, or returns anything else. Threads that share an index
// call it at once.
typedef int32_t (*cardindex_read_fn)(void *context, uint64_t offset, void *buffer, size_t length);

// How to open an index.
typedef struct cardindex_open_options {
  // The struct's `sizeof`.
  uint32_t size;
  // A `cardindex_checks`.
  uint32_t checks;
  // Where this is set, only the file's head is in memory, and the rest is read as queries need it.
  cardindex_read_fn read;
  // Passed to `read`.
  void *read_context;
} cardindex_open_options;

// The size and shape of an index, beyond its model.
typedef struct cardindex_index_info {
  // Set by the caller to the struct's `sizeof`.
  uint32_t size;
  // The levels of the directory.
  uint32_t levels;
  // The number of pages.
  uint64_t pages;
  // The number of segments.
  uint64_t segments;
  // The size of the whole file.
  uint64_t file_bytes;
  // The part of it that is text dictionaries.
  uint64_t dictionary_bytes;
  // The part that is pages.
  uint64_t page_bytes;
  // The part that is the directory.
  uint64_t directory_bytes;
  // The part that is segments.
  uint64_t segment_bytes;
  // The pages that are left to search after the model, for the median page's keys.
  uint32_t median_window;
  // The same, at worst.
  uint32_t worst_window;
} cardindex_index_info;

// A run of one column's values: one comparison, or a lower and an upper one.
typedef struct cardindex_range {
  // A `cardindex_op` other than `NE`, `BETWEEN`, `IN` and `NOT_IN`.
  uint32_t op;
  // 0, or after a `GT` or a `GE`, the `LT` or `LE` that ends the range.
  uint32_t upper_op;
  // The value of `op`, if it takes one.
  struct cardindex_value value;
  // The value of `upper_op`.
  struct cardindex_value upper;
} cardindex_range;

// The point that distances are measured from. A number's coordinate is its value, a date's is its days since 1970, and a
// timestamp's its seconds.
typedef struct cardindex_target {
  // Set by the caller to the struct's `sizeof`.
  uint32_t size;
  // A `cardindex_metric`.
  uint32_t metric;
  // The length of `columns` and of `coordinates`.
  uint32_t count;
  // 1 to leave out the rows that are further than `radius`, and else 0.
  uint32_t has_radius;
  // 0 or more.
  double radius;
  // The columns' numbers.
  const size_t *columns;
  // The point's coordinate in each.
  const double *coordinates;
} cardindex_target;

// A row that a search has found.
typedef struct cardindex_neighbour {
  // The row's id.
  uint64_t id;
  // Its distance from the target.
  double distance;
  // Where the row is, in the index or the snapshot that was searched. It is for the library to read.
  uint64_t place;
} cardindex_neighbour;

// The method of an estimate, and its parameters.
typedef struct cardindex_estimate_options {
  // The struct's `sizeof`.
  uint32_t size;
  // A `cardindex_method`.
  uint32_t method;
  // The most pages to read (default 256), or particles to keep (default: the model's own, usually 64).
  uint32_t budget;
  // How many times `CDF` may halve a key range. Default 16; more than 128 is 128. It stops at 65,536 halvings in all.
  uint32_t depth;
  // `CDF` does not halve a range with at most this mass, in billionths of the table. Default 0.1%.
  uint32_t min_mass_ppb;
  // `THRESHOLD` counts exactly up to this share, in billionths of the table. Default 1%.
  uint32_t threshold_ppb;
} cardindex_estimate_options;

// An estimated number of rows, between bounds that always hold. It is the true count where they are equal.
typedef struct cardindex_estimate {
  // The estimate.
  double rows;
  // The estimate to the nearest row, for callers with no FPU.
  uint64_t rounded;
  // At least this many rows match.
  uint64_t lower;
  // At most this many rows match.
  uint64_t upper;
  // The pages that were scanned.
  uint64_t pages_read;
} cardindex_estimate;

// A row's place on the Z-curve, as a 128-bit number. Rows can share a key, so a store that is searched by key must
// still test the rows' values. Keys from different models do not compare.
typedef struct cardindex_key {
  // The upper 64 bits. A model with at most 64 `key_bits` uses no others.
  uint64_t high;
  // The lower 64 bits.
  uint64_t low;
} cardindex_key;

// Where a key lies in the model's distribution.
typedef struct cardindex_cdf {
  // The probability of a lower key, as a fraction of 2^64.
  uint64_t below;
  // The probability of this key, as a fraction of 2^64.
  uint64_t mass;
  // -log2 of this key's probability, times 65,536. It keeps its precision where `mass` is too small to.
  uint64_t surprise;
} cardindex_cdf;

// A run of keys.
typedef struct cardindex_key_range {
  // The first key.
  struct cardindex_key first;
  // The last key, included.
  struct cardindex_key last;
} cardindex_key_range;

// A join model as a whole.
typedef struct cardindex_joins_info {
  // Set by the caller to the struct's `sizeof`.
  uint32_t size;
  // The tables, which are numbered from 0 in the order in which they were added.
  uint32_t tables;
  // The file.
  const void *bytes;
  // The length of `bytes`.
  size_t length;
} cardindex_joins_info;

// One table of a join model. What it points to lasts as long as the join model's handle.
typedef struct cardindex_joins_table_info {
  // Set by the caller to the struct's `sizeof`.
  uint32_t size;
  // The table's keys.
  uint32_t keys;
  // The rows in its weighted sample, which are all of a table that is kept whole.
  uint64_t sample_rows;
  // The bytes of the file that are its own.
  uint64_t table_bytes;
  // The name, in UTF-8 with no closing NUL.
  const char *name;
  // The length of `name`.
  size_t name_length;
  // Its columns and rows, and what a filter on it is made for. It is owning if the join model is, and is not freed. For
  // an estimate, a join of this table alone is better, since it uses the sample too.
  const struct cardindex_model *model;
} cardindex_joins_table_info;

// Some columns of a table, which can be joined with any key of the same domain.
typedef struct cardindex_joins_key_info {
  // Set by the caller to the struct's `sizeof`.
  uint32_t size;
  // The domain's number.
  uint32_t domain;
  // The key's distinct values in this table.
  uint64_t distinct;
  // The most rows that one value has here, rounded up where that is above 2^24.
  uint64_t greatest_degree;
  // The columns' numbers, within the bytes that were opened. The keys of a domain pair them off in order.
  const uint8_t *columns;
  // The length of `columns`.
  size_t column_count;
} cardindex_joins_key_info;

// One use of a table in a join. Relations are numbered from 0, by their place in the join.
typedef struct cardindex_relation {
  // The table's number in the join model.
  size_t table;
  // A query that was made for the table's model, or NULL for all of its rows.
  const struct cardindex_query *filter;
} cardindex_relation;

// A column of one relation that is equal to a column of another. A key of several columns takes one for each.
typedef struct cardindex_equality {
  // The first relation.
  size_t left;
  // Its column.
  size_t left_column;
  // The second relation.
  size_t right;
  // Its column.
  size_t right_column;
} cardindex_equality;

// The estimated rows of a join, between bounds that always hold. They are doubles because a join can have more rows than a
// `uint64_t` counts.
typedef struct cardindex_join_rows {
  // The estimate.
  double rows;
  // At least this many rows match. It is 0 wherever a key is joined.
  double lower;
  // At most this many rows match.
  double upper;
} cardindex_join_rows;

// A column's name and type.
typedef struct cardindex_field {
  // 1 to 255 bytes of UTF-8, unlike every other column's. They need no closing NUL.
  const char *name;
  // The length of `name`.
  size_t name_length;
  // A `cardindex_type`.
  uint32_t type;
  // For DECIMAL and TIMESTAMP, the digits after the point.
  uint32_t scale;
} cardindex_field;

// Hears that `done` of a `cardindex_stage`'s `total` steps are done, several times a second during a write, on the
// thread that called it. A stage may start over. It returns 0 to go on, or anything else to cancel.
typedef int32_t (*cardindex_progress_fn)(void *context, uint32_t stage, uint64_t done, uint64_t total);

// The options of a build. The same rows, options and device give the same bytes, on any number of threads, where
// `memory` is set or ample.
typedef struct cardindex_build_options {
  // The struct's `sizeof`.
  uint32_t size;
  // A `cardindex_preset`.
  uint32_t preset;
  // A `cardindex_weights`. An index takes only `I8`.
  uint32_t weights;
  // A `cardindex_device`.
  uint32_t device;
  // A hard limit on the model's size. Default 96 KiB.
  uint64_t model_bytes;
  // The examples to train on. Default: chosen by the table's size.
  uint64_t examples;
  // Seeds every random choice.
  uint64_t seed;
  // A limit on the builder's memory, at least 32 MiB. Default: half of the machine's, or of the container's.
  uint64_t memory;
  // The threads to work on. With 1 no thread is started. Default: one for each core.
  uint32_t threads;
  // With the next three, each from 1 to 64, a network in place of the preset's: its hidden units for each bit.
  uint8_t hidden;
  // The earlier bits that a unit sees.
  uint8_t inputs;
  // The positions whose units an output sees.
  uint8_t links;
  // The top levels of each column's tree that the network models.
  uint8_t levels;
  // Told of progress, if it is set.
  cardindex_progress_fn progress;
  // Passed to `progress`.
  void *progress_context;
  // Where rows wait that do not fit `memory`, with a closing NUL. Default: the system's folder for temporary files.
  const char *temp_dir;
} cardindex_build_options;

// Which columns of an input to take. Names are UTF-8, and may be in another letter case where only one column fits. A
// message that advises `--columns`, `--id` or `--type` means these fields.
typedef struct cardindex_input_options {
  // The struct's `sizeof`.
  uint32_t size;
  // The length of `columns`.
  uint32_t column_count;
  // The columns to use, in this order, each with a closing NUL. Default: all but that of the ids.
  const char *const *columns;
  // The column of row ids, with a closing NUL: integers that are neither NULL nor negative. It is indexed only if
  // `columns` names it. Default: row numbers from 0.
  const char *id;
  // Columns that take another type: FLOAT for a decimal, or another scale for a timestamp.
  const struct cardindex_field *types;
  // The length of `types`.
  size_t type_count;
} cardindex_input_options;

// One column's values for a batch of rows.
typedef struct cardindex_batch {
  // The column's `cardindex_type`, which says what `values` holds.
  uint32_t type;
  // An element for each row, ignored where that is NULL: `int64_t` for INT, and for DECIMAL and TIMESTAMP at the
  // column's scale; `uint64_t` for UINT; `double` for FLOAT; `int32_t` for DATE; `uint8_t` for BOOL (0 is false).
  // For TEXT, the rows' bytes end to end.
  const void *values;
  // For TEXT, one more than there are rows: row `r` is the bytes of `values` from `offsets[r]` to `offsets[r + 1]`.
  const uint64_t *offsets;
  // A byte for each row, other than 0 where the row is NULL. Where no row is, this may be NULL.
  const uint8_t *nulls;
} cardindex_batch;

// Stores all of `bytes` at `offset` in the file and returns 0, or returns anything else, after which it is not called
// again. It runs on the thread that called the write. `offset` is never past the end of what has been written.
typedef int32_t (*cardindex_write_fn)(void *context, uint64_t offset, const void *bytes, size_t length);

// Tells the caller that the library is done with what it lent. It is called exactly once: when the last handle or
// stream that needs the loan is freed, on the thread that frees it, or within the opening call if that fails.
typedef void (*cardindex_release_fn)(void *context);

// How a query's rows are laid out in Arrow.
typedef struct cardindex_stream_options {
  // The struct's `sizeof`.
  uint32_t size;
  // The most rows in a batch. Default 8,192; more than 32,768 is 32,768.
  uint32_t batch_rows;
  // Other than 0 to give TEXT as `binary`. By default it is `utf8`, and text that is not UTF-8 fails the stream.
  uint32_t binary_text;
} cardindex_stream_options;

// Takes the name of one file, with a closing NUL, and returns 0.
typedef int32_t (*cardindex_name_fn)(void *context, const char *name);

// Named byte strings, or files, that a host keeps within its own transactions, such as in tables of a database. The host makes
// a commit's writes atomic and durable, and keeps other writers out.
//
// Each callback returns 0, or an `errno` value. A name is ASCII with a closing NUL. They run on the thread that called the
// library, and never within a `_free` function, a snapshot's function or a rollback. Opening and refreshing only read.
typedef struct cardindex_store {
  // The struct's `sizeof`.
  uint32_t size;
  // Must be 0.
  uint32_t flags;
  // Passed to each callback.
  void *context;
  // Passes a file's bytes to `deliver`, with `sink`, in any pieces at their offsets in the file. A piece may not begin past the
  // end of those before it, and replaces what they had there. Bytes before `offset` may be left out. It returns `ENOENT` for a
  // file that is absent, and what `deliver` does if that is not 0.
  int32_t (*read)(void *context, const char *name, uint64_t offset, cardindex_write_fn deliver, void *sink);
  // Stores bytes at an offset that is not past the file's end. An absent file is made, even for no bytes. A file is written
  // from start to end, and then perhaps its first bytes again. Only a log is written after it has been read.
  int32_t (*write)(void *context, const char *name, uint64_t offset, const void *bytes, size_t length);
  // Gives a file the name of another, which it replaces if that exists.
  int32_t (*rename)(void *context, const char *from, const char *to);
  // Removes a file.
  cardindex_name_fn remove;
  // Passes each file's name to `each`, with `sink`.
  int32_t (*list)(void *context, cardindex_name_fn each, void *sink);
} cardindex_store;

// The options of a table. All that they point to is copied.
typedef struct cardindex_table_options {
  // The struct's `sizeof`.
  uint32_t size;
  // A `cardindex_durability`.
  uint32_t durability;
  // A `cardindex_merges`.
  uint32_t merges;
  // How long opening waits for another writer to close the table, or `CARDINDEX_ZERO`. Default 10,000.
  uint32_t wait_milliseconds;
  // The log is flushed into a part once it has this many rows. Each reader holds them in memory. Default 65,536.
  size_t log_rows;
  // How parts are built, with no progress. A new table keeps `model_bytes`, `preset` and `seed` for good.
  const struct cardindex_build_options *build;
  // For a new table: the column that holds the ids in any file that the command inserts, in UTF-8 with a closing NUL.
  const char *id_column;
  // Where the table is kept, whose `context` must last as long as the table. With one, the table's path only names it in
  // messages. Default: the folder at that path.
  const struct cardindex_store *store;
} cardindex_table_options;

// The size and the shape of a table.
typedef struct cardindex_table_info {
  // Set by the caller to the struct's `sizeof`.
  uint32_t size;
  // The parts.
  uint32_t parts;
  // The rows.
  uint64_t rows;
  // Those of them that are in the log, and in no part yet.
  uint64_t log_rows;
  // The deleted rows that parts still hold.
  uint64_t deleted_rows;
  // The size of the parts, with their maps of ids.
  uint64_t part_bytes;
  // The id of the next row that is given none: one more than the greatest so far, or 0 at first.
  uint64_t next_id;
  // The columns.
  uint32_t columns;
  // 0 once a row has had the greatest id that there is, so that `next_id` means nothing. Else 1.
  uint32_t has_next_id;
} cardindex_table_info;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's release, such as "0.1.0". The text is static.
const char *cardindex_version(void);

// Static text for a `cardindex_status`, never NULL. `cardindex_error.message` says more.
const char *cardindex_status_message(uint32_t status);

// The `memory` that `cardindex_model_open` needs.
size_t cardindex_model_size(void);

// Checks every byte of a `.cardmodel` file and opens it in place. The model borrows `bytes`, which need no alignment,
// and lives in `memory`.
cardindex_status cardindex_model_open(const void *bytes,
                                      size_t length,
                                      void *memory,
                                      size_t memory_size,
                                      const struct cardindex_model **model,
                                      struct cardindex_error *error);

// Describes a model. Set `info->size` first.
cardindex_status cardindex_model_describe(const struct cardindex_model *model,
                                          struct cardindex_model_info *info,
                                          struct cardindex_error *error);

// Describes a column. Columns are numbered from 0, in the table's order. Set `info->size` first.
cardindex_status cardindex_model_column(const struct cardindex_model *model,
                                        size_t column,
                                        struct cardindex_column_info *info,
                                        struct cardindex_error *error);

// Finds the number of the column that has exactly this name.
cardindex_status cardindex_model_find_column(const struct cardindex_model *model,
                                             const char *name,
                                             size_t name_length,
                                             size_t *column,
                                             struct cardindex_error *error);

// Finds the length of a file's head from its first `CARDINDEX_HEADER_BYTES`. The head is the model and a few hundred
// bytes more. The length is checked only on opening, so hold it against the file's before allocating that much.
cardindex_status cardindex_index_head_length(const void *header,
                                             size_t length,
                                             uint64_t *head_length,
                                             struct cardindex_error *error);

// The `memory` that `cardindex_index_open` needs for these arguments.
size_t cardindex_index_size(const void *bytes, size_t length, const struct cardindex_open_options *options);

// Checks the head of a `.cardindex` file and opens it in place. `bytes` is the whole file, or with `options->read` at
// least its head. The index borrows `bytes`, which need no alignment, and lives in `memory`.
cardindex_status cardindex_index_open(const void *bytes,
                                      size_t length,
                                      const struct cardindex_open_options *options,
                                      void *memory,
                                      size_t memory_size,
                                      const struct cardindex_index **index,
                                      struct cardindex_error *error);

// The index's model, which lives as long as the index does. NULL gives NULL.
const struct cardindex_model *cardindex_index_model(const struct cardindex_index *index);

// Describes an index. Set `info->size` first.
cardindex_status cardindex_index_describe(const struct cardindex_index *index,
                                          struct cardindex_index_info *info,
                                          struct cardindex_error *error);

// The `scratch` that `cardindex_index_verify` needs.
size_t cardindex_index_verify_size(const struct cardindex_index *index);

// Reads the whole file, and holds its parts against their checksums and against each other.
cardindex_status cardindex_index_verify(const struct cardindex_index *index,
                                        void *scratch,
                                        size_t scratch_size,
                                        struct cardindex_error *error);

// The `memory` for a query of `terms` terms, whose TEXT values have `text_bytes` bytes in all. Each value of an `IN`
// or a `NOT_IN` is a term, and so is each other comparison and each `cardindex_range`.
size_t cardindex_query_size(size_t terms, size_t text_bytes);

// Starts a query on the columns of `model`, which matches every row. It lives in `memory`, and uses all of it.
cardindex_status cardindex_query_init(const struct cardindex_model *model,
                                      void *memory,
                                      size_t memory_size,
                                      struct cardindex_query **query,
                                      struct cardindex_error *error);

// Removes every condition.
cardindex_status cardindex_query_clear(struct cardindex_query *query, struct cardindex_error *error);

// Adds the condition `column op values`, where `op` is a `cardindex_op`.
//
// After a failure the query is as it was. A placed query that is full gives `CARDINDEX_BUFFER_TOO_SMALL`, and
// `error->needed` is a `memory` in which the conditions so far and this one would fit.
cardindex_status cardindex_query_where(struct cardindex_query *query,
                                       size_t column,
                                       uint32_t op,
                                       const struct cardindex_value *values,
                                       size_t count,
                                       struct cardindex_error *error);

// Adds the condition that `column` lies in one of `ranges`, as for `x < 3 OR x > 7 OR x IS NULL`. With `negated`, it
// is that `column` is not NULL and lies in none of them. It fails as `cardindex_query_where` does.
cardindex_status cardindex_query_where_ranges(struct cardindex_query *query,
                                              size_t column,
                                              bool negated,
                                              const struct cardindex_range *ranges,
                                              size_t count,
                                              struct cardindex_error *error);

// Begins a group, whose members are all that is added until its `cardindex_query_end`. `connective` is a
// `cardindex_connective`. Groups nest up to 160 deep, and a query that has one open gives `CARDINDEX_INVALID_ARGUMENT`
// wherever it is used. It fails as `cardindex_query_where` does.
//
// For `cardindex_query_size`, a group is a term, and so is each call that adds a condition within it.
cardindex_status cardindex_query_begin(struct cardindex_query *query,
                                       uint32_t connective,
                                       struct cardindex_error *error);

// Ends the group that was begun last.
cardindex_status cardindex_query_end(struct cardindex_query *query, struct cardindex_error *error);

// Adds the condition that a TEXT column matches a pattern of SQL's `LIKE`: `%` is any text, `_` is any one character of
// UTF-8, and a backslash makes the next character plain. `letter_case` is a `cardindex_case`. It fails as
// `cardindex_query_where` does.
//
// An index tests each distinct text once, and needs 8 bytes of scratch for each. `CARDINDEX_OP_PREFIX` needs neither.
// For `cardindex_query_size`, a pattern is two terms, and its text counts twice.
cardindex_status cardindex_query_where_like(struct cardindex_query *query,
                                            size_t column,
                                            const char *pattern,
                                            size_t length,
                                            uint32_t letter_case,
                                            struct cardindex_error *error);

// The `scratch` that `cardindex_index_lookup` needs.
size_t cardindex_index_lookup_size(const struct cardindex_index *index);

// Finds every row that has the values in `row`, one for each of the table's `columns`. Here NULL matches NULL.
//
// It stores their number in `*count` and their ids in `ids`, all of which it may overwrite. Where there are more than
// `capacity`, it stores the first of them and the whole number, and gives `CARDINDEX_BUFFER_TOO_SMALL`.
cardindex_status cardindex_index_lookup(const struct cardindex_index *index,
                                        const struct cardindex_value *row,
                                        size_t columns,
                                        void *scratch,
                                        size_t scratch_size,
                                        uint64_t *ids,
                                        size_t capacity,
                                        size_t *count,
                                        struct cardindex_error *error);

// The `memory` that `cardindex_index_lookup_cursor` needs.
size_t cardindex_index_lookup_cursor_size(const struct cardindex_index *index);

// As `cardindex_index_lookup`, but starts a cursor. It lives in `memory` and borrows the index, not the row.
cardindex_status cardindex_index_lookup_cursor(const struct cardindex_index *index,
                                               const struct cardindex_value *row,
                                               size_t columns,
                                               void *memory,
                                               size_t memory_size,
                                               struct cardindex_cursor **cursor,
                                               struct cardindex_error *error);

// The `scratch` that `cardindex_index_lookup_batch` needs, for any number of rows.
size_t cardindex_index_lookup_batch_size(const struct cardindex_index *index);

// Looks up `row_count` rows of `columns` values each, laid end to end, and overlaps their cache misses.
//
// It stores the number of each row's matches in `counts`, which has `row_count` elements, and all their ids in order
// in `ids`. Where there are more than `capacity`, it stores the first of them and the whole numbers, and gives
// `CARDINDEX_BUFFER_TOO_SMALL`.
cardindex_status cardindex_index_lookup_batch(const struct cardindex_index *index,
                                              const struct cardindex_value *rows,
                                              size_t row_count,
                                              size_t columns,
                                              void *scratch,
                                              size_t scratch_size,
                                              uint64_t *ids,
                                              size_t capacity,
                                              size_t *counts,
                                              struct cardindex_error *error);

// The `scratch` that `cardindex_index_count` needs.
size_t cardindex_index_count_size(const struct cardindex_index *index, const struct cardindex_query *query);

// Counts the rows that match, exactly. `plan` is a `cardindex_plan`.
cardindex_status cardindex_index_count(const struct cardindex_index *index,
                                       const struct cardindex_query *query,
                                       uint32_t plan,
                                       void *scratch,
                                       size_t scratch_size,
                                       uint64_t *count,
                                       struct cardindex_error *error);

// The `memory` that `cardindex_index_range` needs.
size_t cardindex_index_range_size(const struct cardindex_index *index, const struct cardindex_query *query);

// Starts a cursor over the rows that match. It lives in `memory` and borrows the index, not the query. `plan` is a
// `cardindex_plan`.
cardindex_status cardindex_index_range(const struct cardindex_index *index,
                                       const struct cardindex_query *query,
                                       uint32_t plan,
                                       void *memory,
                                       size_t memory_size,
                                       struct cardindex_cursor **cursor,
                                       struct cardindex_error *error);

// Stores the next rows' ids in `ids`, all of which it may overwrite, and their number in `*count`. That is short of
// `capacity` only at the end, and 0 after it.
cardindex_status cardindex_cursor_next(struct cardindex_cursor *cursor,
                                       uint64_t *ids,
                                       size_t capacity,
                                       size_t *count,
                                       struct cardindex_error *error);

// As `cardindex_cursor_next`, and stores each row's cells too: column `c` of row `r` is `cells[r * columns + c]`, so
// `cell_capacity` is at least `capacity * columns`. `cardindex_index_value` gives the value in a cell.
cardindex_status cardindex_cursor_next_rows(struct cardindex_cursor *cursor,
                                            uint64_t *ids,
                                            size_t capacity,
                                            uint64_t *cells,
                                            size_t cell_capacity,
                                            size_t *count,
                                            struct cardindex_error *error);

// The `buffer` that `cardindex_index_value` needs: 0 for an index in memory.
size_t cardindex_index_value_size(const struct cardindex_index *index);

// Gives the value in a cell of `column`. Text lies within the bytes that were opened, or after a read within `buffer`,
// which needs no alignment.
cardindex_status cardindex_index_value(const struct cardindex_index *index,
                                       size_t column,
                                       uint64_t cell,
                                       char *buffer,
                                       size_t buffer_size,
                                       struct cardindex_value *value,
                                       struct cardindex_error *error);

// The `scratch` that `cardindex_index_nearest` needs, whatever the target and the number of rows.
size_t cardindex_index_nearest_size(const struct cardindex_index *index, const struct cardindex_query *query);

// Stores in `found` the `capacity` rows that match and are nearest to `target`, by distance and then by id, and their
// number in `*count`. That is short of `capacity` only where there are no more. The same search with more room begins
// with the same rows. A row with NULL, NaN or an infinity in one of the target's columns is left out.
cardindex_status cardindex_index_nearest(const struct cardindex_index *index,
                                         const struct cardindex_query *query,
                                         const struct cardindex_target *target,
                                         void *scratch,
                                         size_t scratch_size,
                                         struct cardindex_neighbour *found,
                                         size_t capacity,
                                         size_t *count,
                                         struct cardindex_error *error);

// The `scratch` that `cardindex_index_neighbour_cells` needs: 0 for an index in memory.
size_t cardindex_index_neighbour_cells_size(const struct cardindex_index *index);

// Stores a cell for each column of a row that a search of this index has found. `cardindex_index_value` gives their values.
cardindex_status cardindex_index_neighbour_cells(const struct cardindex_index *index,
                                                 const struct cardindex_neighbour *neighbour,
                                                 void *scratch,
                                                 size_t scratch_size,
                                                 uint64_t *cells,
                                                 size_t cell_capacity,
                                                 struct cardindex_error *error);

// The `scratch` that `cardindex_model_estimate` needs.
size_t cardindex_model_estimate_size(const struct cardindex_model *model,
                                     const struct cardindex_query *query,
                                     const struct cardindex_estimate_options *options);

// Estimates how many rows match, from the model alone. The same query always gives the same answer.
cardindex_status cardindex_model_estimate(const struct cardindex_model *model,
                                          const struct cardindex_query *query,
                                          const struct cardindex_estimate_options *options,
                                          void *scratch,
                                          size_t scratch_size,
                                          struct cardindex_estimate *estimate,
                                          struct cardindex_error *error);

// The `scratch` that `cardindex_index_estimate` needs.
size_t cardindex_index_estimate_size(const struct cardindex_index *index,
                                     const struct cardindex_query *query,
                                     const struct cardindex_estimate_options *options);

// Estimates how many rows match, with the pages' help. The same query always gives the same answer.
cardindex_status cardindex_index_estimate(const struct cardindex_index *index,
                                          const struct cardindex_query *query,
                                          const struct cardindex_estimate_options *options,
                                          void *scratch,
                                          size_t scratch_size,
                                          struct cardindex_estimate *estimate,
                                          struct cardindex_error *error);

// Gives the key of `row`, which has a value for each of the table's `columns`. Unseen values have keys too.
cardindex_status cardindex_model_key(const struct cardindex_model *model,
                                     const struct cardindex_value *row,
                                     size_t columns,
                                     struct cardindex_key *key,
                                     struct cardindex_error *error);

// Gives the CDF at a key, which never falls as keys rise, and the key's own probability.
cardindex_status cardindex_model_cdf(const struct cardindex_model *model,
                                     const struct cardindex_key *key,
                                     struct cardindex_cdf *cdf,
                                     struct cardindex_error *error);

// The `scratch` that `cardindex_model_key_ranges` needs for `capacity` ranges.
size_t cardindex_model_key_ranges_size(size_t capacity);

// Covers a query with at most `capacity` ascending, disjoint ranges that hold the key of every matching row and as
// little else as the model can find. It stores their number in `*count`, which is 0 where no row can match.
cardindex_status cardindex_model_key_ranges(const struct cardindex_model *model,
                                            const struct cardindex_query *query,
                                            void *scratch,
                                            size_t scratch_size,
                                            struct cardindex_key_range *ranges,
                                            size_t capacity,
                                            size_t *count,
                                            struct cardindex_error *error);

// The `memory` that `cardindex_model_key_box` needs.
size_t cardindex_model_key_box_size(void);

// Finds the box of keys around a query, for a scan that skips ahead. It lives in `memory` and borrows the model, not
// the query. Where no row can match, the box is empty.
cardindex_status cardindex_model_key_box(const struct cardindex_model *model,
                                         const struct cardindex_query *query,
                                         void *memory,
                                         size_t memory_size,
                                         const struct cardindex_key_box **key_box,
                                         struct cardindex_error *error);

// Raises `*key` to the least key of the box that is not below it (BIGMIN). `*found` says whether there is one.
cardindex_status cardindex_key_box_next(const struct cardindex_key_box *key_box,
                                        struct cardindex_key *key,
                                        bool *found,
                                        struct cardindex_error *error);

// Lowers `*key` to the greatest key of the box that is not above it (LITMAX). `*found` says whether there is one.
cardindex_status cardindex_key_box_previous(const struct cardindex_key_box *key_box,
                                            struct cardindex_key *key,
                                            bool *found,
                                            struct cardindex_error *error);

// The `memory` that `cardindex_joins_open` needs for this file.
size_t cardindex_joins_size(const void *bytes, size_t length);

// Checks every byte of a `.cardjoins` file and opens it in place. The join model borrows `bytes`, which need no alignment,
// and lives in `memory`. An index or the model of one table gives `CARDINDEX_INVALID_ARGUMENT`.
cardindex_status cardindex_joins_open(const void *bytes,
                                      size_t length,
                                      void *memory,
                                      size_t memory_size,
                                      const struct cardindex_joins **joins,
                                      struct cardindex_error *error);

// Describes a join model. Set `info->size` first.
cardindex_status cardindex_joins_describe(const struct cardindex_joins *joins,
                                          struct cardindex_joins_info *info,
                                          struct cardindex_error *error);

// Describes a table. Set `info->size` first.
cardindex_status cardindex_joins_table(const struct cardindex_joins *joins,
                                       size_t table,
                                       struct cardindex_joins_table_info *info,
                                       struct cardindex_error *error);

// Describes one of a table's keys, which are numbered from 0. Set `info->size` first.
cardindex_status cardindex_joins_key(const struct cardindex_joins *joins,
                                     size_t table,
                                     size_t key,
                                     struct cardindex_joins_key_info *info,
                                     struct cardindex_error *error);

// The `memory` that `cardindex_join_init` needs.
size_t cardindex_join_size(const struct cardindex_joins *joins,
                           const struct cardindex_relation *relations,
                           size_t relation_count,
                           const struct cardindex_equality *equalities,
                           size_t equality_count);

// Applies the relations' filters. The join lives in `memory`, and borrows `joins` and the filters, which must not change.
// The equalities may come in any order and any number of times, and may name at most 64 columns.
cardindex_status cardindex_join_init(const struct cardindex_joins *joins,
                                     const struct cardindex_relation *relations,
                                     size_t relation_count,
                                     const struct cardindex_equality *equalities,
                                     size_t equality_count,
                                     void *memory,
                                     size_t memory_size,
                                     struct cardindex_join **join,
                                     struct cardindex_error *error);

// The number of a join's relations. NULL gives 0.
size_t cardindex_join_relations(const struct cardindex_join *join);

// Estimates the join of those relations whose bits are set in `subset`, each under its own filter. Equalities that follow
// through the other relations count too, and relations that nothing joins are multiplied. The answer does not depend on
// what was asked before.
//
// An equality among them that is no declared key's gives `CARDINDEX_INVALID_ARGUMENT`, and the join stays usable.
cardindex_status cardindex_join_estimate(struct cardindex_join *join,
                                         uint32_t subset,
                                         struct cardindex_join_rows *estimate,
                                         struct cardindex_error *error);

// Makes a builder for a table of 1 to 32 columns, which `cardindex_builder_free` frees. It copies what it is given.
// All of its CPU threads start during this call, so they inherit the signal mask that the caller has then.
//
// The `cardindex_builder_` functions are in libcardindex, and not in libcardindex-inference.
cardindex_status cardindex_builder_new(const struct cardindex_field *fields,
                                       size_t columns,
                                       const struct cardindex_build_options *options,
                                       struct cardindex_builder **builder,
                                       struct cardindex_error *error);

// Makes a builder that has the columns and all the rows of an Arrow stream, which it reads on this thread. It takes
// the stream and releases it, whether it succeeds or fails. Write the file next, or push more rows first.
//
// Integers become INT or UINT, and floats FLOAT. Decimals, dates, timestamps and booleans keep their kind; a time zone
// is dropped, which leaves UTC. Strings, binaries, UUIDs and times of day become TEXT, and a dictionary is read as its
// values. Any other type, a value that does not fit, or a failure of the stream gives `CARDINDEX_INVALID_ARGUMENT`.
cardindex_status cardindex_builder_new_from_arrow(struct ArrowArrayStream *stream,
                                                  const struct cardindex_input_options *input,
                                                  const struct cardindex_build_options *options,
                                                  struct cardindex_builder **builder,
                                                  struct cardindex_error *error);

// Leaves the column of this name, which is `length` bytes of UTF-8, out of the key. It is still stored, returned and filtered.
// An unknown name gives `CARDINDEX_NO_SUCH_COLUMN`, and the key's last column `CARDINDEX_INVALID_ARGUMENT`.
//
// This and the next may come before or after the rows, and change nothing if they fail. docs/layout.md explains both.
cardindex_status cardindex_builder_include(struct cardindex_builder *builder,
                                           const char *column,
                                           size_t length,
                                           struct cardindex_error *error);

// Adds a WHERE clause of `length` bytes of UTF-8 to the workload that the key's bits are ordered for. It is read as by
// `cardindex_query_where_sql`, and has no parameters.
cardindex_status cardindex_builder_add_to_workload(struct cardindex_builder *builder,
                                                   const char *clause,
                                                   size_t length,
                                                   struct cardindex_error *error);

// Copies in `rows` rows, as a batch for each of the table's `columns`. Where `ids` is NULL, a row's id is its place in
// the whole input, from 0. Ids need not be distinct.
//
// A batch that is refused adds nothing. After `CARDINDEX_WRITE_FAILED`, for the temporary file, or
// `CARDINDEX_OUT_OF_MEMORY`, the builder is spent.
cardindex_status cardindex_builder_push(struct cardindex_builder *builder,
                                        const struct cardindex_batch *batches,
                                        size_t columns,
                                        const uint64_t *ids,
                                        size_t rows,
                                        struct cardindex_error *error);

// Trains, and writes a file of the `cardindex_kind` to `path`, which holds its old contents or the whole new file,
// whatever happens. Once it has begun, the builder is spent and can only be freed.
cardindex_status cardindex_builder_write_file(struct cardindex_builder *builder,
                                              uint32_t kind,
                                              const char *path,
                                              struct cardindex_error *error);

// As `cardindex_builder_write_file`, through a callback. A model comes in one call. An index comes in order, but for
// some earlier parts that are written again, the header last, so that unfinished output is never a valid file.
cardindex_status cardindex_builder_write(struct cardindex_builder *builder,
                                         uint32_t kind,
                                         cardindex_write_fn write,
                                         void *context,
                                         struct cardindex_error *error);

// Says in words what the builder trains on, and under `CARDINDEX_DEVICE_AUTO` why that is not a GPU. After a write it
// tells of a GPU that failed on the way. It is never NULL, and lasts until the builder's next push or write.
const char *cardindex_builder_device(const struct cardindex_builder *builder);

// The message of the builder's last failure, whole where `cardindex_error` had to cut it short, or else "". It is never
// NULL, and lasts until the builder's next call.
const char *cardindex_builder_last_error(const struct cardindex_builder *builder);

// Frees a builder, with its threads and its temporary file. NULL does nothing.
void cardindex_builder_free(struct cardindex_builder *builder);

// Makes a builder with no table yet, which `cardindex_joins_builder_free` frees. All of its CPU threads start during this
// call. The options hold for every table: `model_bytes` is the limit for each, by default 160 KiB, and under
// `CARDINDEX_PRESET_NO_ROW_SAMPLE` a filter is taken to be independent of the keys.
cardindex_status cardindex_joins_builder_new(const struct cardindex_build_options *options,
                                             struct cardindex_joins_builder **builder,
                                             struct cardindex_error *error);

// Takes the rows of another builder as a table, whose name is 1 to 255 bytes of UTF-8. That builder is then spent, even
// after a failure, and can only be freed. Of its options, only `memory` and `temp_dir` have counted. So that one limit
// holds, fill each builder only once the one before is added.
cardindex_status cardindex_joins_builder_add_table(struct cardindex_joins_builder *builder,
                                                   const char *name,
                                                   size_t name_length,
                                                   struct cardindex_builder *rows,
                                                   struct cardindex_error *error);

// Declares that some keys of the tables so far can be joined with each other. The text is UTF-8, such as `a.x = b.y = c.z`,
// or for up to 8 columns `(a.x, a.y) = (b.x, b.y)`. A name may be in double quotes. Declarations that share a key merge,
// and for a self-join a key may come twice.
//
// Numbers of any type may be joined, and so may dates and timestamps. A key that is refused changes nothing.
cardindex_status cardindex_joins_builder_add_key(struct cardindex_joins_builder *builder,
                                                 const char *key,
                                                 size_t length,
                                                 struct cardindex_error *error);

// Trains, and writes the file to `path`, which holds its old contents or the whole new file, whatever happens. Once it has
// begun, the builder is spent and can only be freed.
cardindex_status cardindex_joins_builder_write_file(struct cardindex_joins_builder *builder,
                                                    const char *path,
                                                    struct cardindex_error *error);

// The same through a callback, in one call.
cardindex_status cardindex_joins_builder_write(struct cardindex_joins_builder *builder,
                                               cardindex_write_fn write,
                                               void *context,
                                               struct cardindex_error *error);

// Frees a builder, with its threads and its temporary files. NULL does nothing.
void cardindex_joins_builder_free(struct cardindex_joins_builder *builder);

// Maps a `.cardindex` file into memory and checks its head. `path` has a closing NUL. The file may be replaced or
// removed while it is open, as a build replaces it, but not written to or cut short.
//
// Where the system refuses the file, it gives `CARDINDEX_READ_FAILED` and sets `errno`, to 0 for what is not a regular
// file.
//
// This function and all that follow it are in libcardindex, and not in libcardindex-inference.
cardindex_status cardindex_index_new_from_file(const char *path,
                                               const struct cardindex_open_options *options,
                                               struct cardindex_index **index,
                                               struct cardindex_error *error);

// Opens the bytes of a whole `.cardindex` file, which need no alignment. Where `release` is NULL they are copied.
// Otherwise they are used in place, and must not change or move until `release` is called with `context`.
cardindex_status cardindex_index_new_from_bytes(const void *bytes,
                                                size_t length,
                                                cardindex_release_fn release,
                                                void *context,
                                                const struct cardindex_open_options *options,
                                                struct cardindex_index **index,
                                                struct cardindex_error *error);

// Opens an index through `options->read`, which must be set. It reads and keeps the head, and reads the rest as
// queries need it. `release`, which may be NULL, is called with `options->read_context` after the last read, unless
// `options` itself cannot be read.
cardindex_status cardindex_index_new_from_reader(const struct cardindex_open_options *options,
                                                 cardindex_release_fn release,
                                                 struct cardindex_index **index,
                                                 struct cardindex_error *error);

// Frees an index, and with it the handle that `cardindex_index_model` gave. The file stays open until all else that
// was made from it is freed too. NULL does nothing.
void cardindex_index_free(struct cardindex_index *index);

// As `cardindex_index_new_from_file`, for a `.cardmodel` file, all of which is checked.
cardindex_status cardindex_model_new_from_file(const char *path,
                                               struct cardindex_model **model,
                                               struct cardindex_error *error);

// As `cardindex_index_new_from_bytes`, for a `.cardmodel` file, all of which is checked.
cardindex_status cardindex_model_new_from_bytes(const void *bytes,
                                                size_t length,
                                                cardindex_release_fn release,
                                                void *context,
                                                struct cardindex_model **model,
                                                struct cardindex_error *error);

// Gives another handle on an owning model, or on the model of an owning index, which may outlive it. They share the
// bytes.
cardindex_status cardindex_model_clone(const struct cardindex_model *model,
                                       struct cardindex_model **clone,
                                       struct cardindex_error *error);

// Writes an owning model, or the model of an owning index, as a `.cardmodel` file. `path` holds its old contents or
// the whole new file, whatever happens.
cardindex_status cardindex_model_write_file(const struct cardindex_model *model,
                                            const char *path,
                                            struct cardindex_error *error);

// Frees a model. The file stays open until all else that was made from it is freed too. NULL does nothing, and nor
// does the handle that `cardindex_index_model` gave.
void cardindex_model_free(struct cardindex_model *model);

// Makes a query on the columns of an owning model, or of an owning index's model. It matches every row, and grows as
// `cardindex_query_where` and its like add conditions. After `cardindex_query_clear` it keeps its memory, so a query
// that is filled again and again allocates nothing.
//
// It serves any model or index whose columns have the same names, order and types. Any other gives
// `CARDINDEX_OTHER_SCHEMA`.
cardindex_status cardindex_query_new(const struct cardindex_model *model,
                                     struct cardindex_query **query,
                                     struct cardindex_error *error);

// Adds to an owning query the conditions of a WHERE clause, such as `zone = ? AND km BETWEEN 20 AND 25`. The clause is
// `length` bytes of UTF-8, and an empty one adds nothing. docs/cli.md has the grammar.
//
// `parameters` has a value for each `?` in turn, or for `$1` to the greatest such number. A value never becomes part
// of the text, and compares with its column as any `cardindex_value` does.
//
// After a failure the query is as it was. An unknown name gives `CARDINDEX_NO_SUCH_COLUMN`, a parameter that does not
// suit its column `CARDINDEX_TYPE_MISMATCH`, and any other fault of the clause `CARDINDEX_INVALID_ARGUMENT`.
cardindex_status cardindex_query_where_sql(struct cardindex_query *query,
                                           const char *clause,
                                           size_t length,
                                           const struct cardindex_value *parameters,
                                           size_t count,
                                           struct cardindex_error *error);

// As `cardindex_query_where_sql`, for a clause that is parsed already.
cardindex_status cardindex_query_where_prepared(struct cardindex_query *query,
                                                const struct cardindex_prepared *prepared,
                                                const struct cardindex_value *parameters,
                                                size_t count,
                                                struct cardindex_error *error);

// Frees a query. NULL does nothing.
void cardindex_query_free(struct cardindex_query *query);

// Parses a clause as `cardindex_query_where_sql` does, for the columns of an owning model or an owning index's model.
cardindex_status cardindex_prepared_new(const struct cardindex_model *model,
                                        const char *clause,
                                        size_t length,
                                        struct cardindex_prepared **prepared,
                                        struct cardindex_error *error);

// The number of values that a prepared clause takes. NULL gives 0.
size_t cardindex_prepared_parameters(const struct cardindex_prepared *prepared);

// Frees a prepared clause. NULL does nothing.
void cardindex_prepared_free(struct cardindex_prepared *prepared);

// As `cardindex_index_count`, with no scratch. It takes handles of either kind, as do the next five.
cardindex_status cardindex_count(const struct cardindex_index *index,
                                 const struct cardindex_query *query,
                                 uint32_t plan,
                                 uint64_t *count,
                                 struct cardindex_error *error);

// As `cardindex_index_estimate`, with no scratch.
cardindex_status cardindex_estimate_from_index(const struct cardindex_index *index,
                                               const struct cardindex_query *query,
                                               const struct cardindex_estimate_options *options,
                                               struct cardindex_estimate *estimate,
                                               struct cardindex_error *error);

// As `cardindex_model_estimate`, with no scratch.
cardindex_status cardindex_estimate_from_model(const struct cardindex_model *model,
                                               const struct cardindex_query *query,
                                               const struct cardindex_estimate_options *options,
                                               struct cardindex_estimate *estimate,
                                               struct cardindex_error *error);

// As `cardindex_index_lookup_batch`, with no scratch.
cardindex_status cardindex_lookup_batch(const struct cardindex_index *index,
                                        const struct cardindex_value *rows,
                                        size_t row_count,
                                        size_t columns,
                                        uint64_t *ids,
                                        size_t capacity,
                                        size_t *counts,
                                        struct cardindex_error *error);

// As `cardindex_index_verify`, with no scratch.
cardindex_status cardindex_verify(const struct cardindex_index *index, struct cardindex_error *error);

// As `cardindex_model_key_ranges`, with no scratch.
cardindex_status cardindex_key_ranges(const struct cardindex_model *model,
                                      const struct cardindex_query *query,
                                      struct cardindex_key_range *ranges,
                                      size_t capacity,
                                      size_t *count,
                                      struct cardindex_error *error);

// As `cardindex_model_key_box`, for an owning model or an owning index's model, which the box may outlive.
cardindex_status cardindex_key_box_new(const struct cardindex_model *model,
                                       const struct cardindex_query *query,
                                       struct cardindex_key_box **key_box,
                                       struct cardindex_error *error);

// Frees a box of keys. NULL does nothing.
void cardindex_key_box_free(struct cardindex_key_box *key_box);

// Finds the rows of an owning index that match an owning query, in key order. `plan` is a `cardindex_plan`.
//
// It stores the first ids in `ids`, all of which it may overwrite, and their number in `*count`. Where that is short
// of `capacity` there are no more, and `*rest` is NULL: a small result takes one call and allocates nothing. Otherwise
// `*rest` is a cursor over those that follow, which may be none, for `cardindex_cursor_free` to free. So a `capacity`
// of 0 always gives a cursor. Where `rest` is NULL, further rows are dropped.
//
// The cursor needs neither the query nor the index's handle.
cardindex_status cardindex_select(const struct cardindex_index *index,
                                  const struct cardindex_query *query,
                                  uint32_t plan,
                                  uint64_t *ids,
                                  size_t capacity,
                                  size_t *count,
                                  struct cardindex_cursor **rest,
                                  struct cardindex_error *error);

// As `cardindex_select`, for every row that has the values in `row`, one for each of the table's `columns`. Here NULL
// matches NULL.
cardindex_status cardindex_lookup(const struct cardindex_index *index,
                                  const struct cardindex_value *row,
                                  size_t columns,
                                  uint64_t *ids,
                                  size_t capacity,
                                  size_t *count,
                                  struct cardindex_cursor **rest,
                                  struct cardindex_error *error);

// As `cardindex_cursor_next` on an owning cursor, and stores each row's values too: column `c` of row `r` is
// `values[r * columns + c]`, so `value_capacity` is at least `capacity * columns`. Their text lasts until the next call
// on this cursor, or until it is freed.
cardindex_status cardindex_cursor_next_values(struct cardindex_cursor *cursor,
                                              uint64_t *ids,
                                              size_t capacity,
                                              struct cardindex_value *values,
                                              size_t value_capacity,
                                              size_t *count,
                                              struct cardindex_error *error);

// Frees a cursor, at any point. NULL does nothing.
void cardindex_cursor_free(struct cardindex_cursor *cursor);

// As `cardindex_index_nearest`, with no scratch. It takes handles of either kind.
cardindex_status cardindex_nearest(const struct cardindex_index *index,
                                   const struct cardindex_query *query,
                                   const struct cardindex_target *target,
                                   struct cardindex_neighbour *found,
                                   size_t capacity,
                                   size_t *count,
                                   struct cardindex_error *error);

// As `cardindex_select`, for `length` rows that searches of this index have found, in the order given. The cursor has its own
// copy of `neighbours`. It gives values through `cardindex_cursor_next_values`, and no cells.
cardindex_status cardindex_select_neighbours(const struct cardindex_index *index,
                                             const struct cardindex_neighbour *neighbours,
                                             size_t length,
                                             uint64_t *ids,
                                             size_t capacity,
                                             size_t *count,
                                             struct cardindex_cursor **rest,
                                             struct cardindex_error *error);

// Fills `stream` with the rows of an owning index that match an owning query, in key order. Its old contents are not
// read, and after a failure it is marked as released.
//
// The first column is `row_id`, a `uint64`. The table's follow, as `int64`, `uint64`, `float64`, `decimal128` of
// precision 19, `date32`, `timestamp` with no time zone, `bool` and `utf8`. One that is itself named `row_id` gets a
// suffix, as in `row_id_2`. Damage fails `get_next`, and `get_last_error` names it.
//
// The consumer releases the stream. It needs neither the query nor the index's handle, and a batch needs nothing.
cardindex_status cardindex_select_arrow(const struct cardindex_index *index,
                                        const struct cardindex_query *query,
                                        const struct cardindex_stream_options *options,
                                        struct ArrowArrayStream *stream,
                                        struct cardindex_error *error);

// As `cardindex_index_new_from_file`, for a `.cardjoins` file, all of which is checked.
cardindex_status cardindex_joins_new_from_file(const char *path,
                                               struct cardindex_joins **joins,
                                               struct cardindex_error *error);

// As `cardindex_index_new_from_bytes`, for a `.cardjoins` file, all of which is checked.
cardindex_status cardindex_joins_new_from_bytes(const void *bytes,
                                                size_t length,
                                                cardindex_release_fn release,
                                                void *context,
                                                struct cardindex_joins **joins,
                                                struct cardindex_error *error);

// Frees a join model, and with it the handles on its tables' models. The file stays open until all else that was made from
// it is freed too. NULL does nothing.
void cardindex_joins_free(struct cardindex_joins *joins);

// As `cardindex_join_init`, for an owning join model and owning filters, of which it takes copies.
cardindex_status cardindex_join_new(const struct cardindex_joins *joins,
                                    const struct cardindex_relation *relations,
                                    size_t relation_count,
                                    const struct cardindex_equality *equalities,
                                    size_t equality_count,
                                    struct cardindex_join **join,
                                    struct cardindex_error *error);

// The same for a `SELECT` statement of `length` bytes of UTF-8, whose relations are in the order of its `FROM`.
// docs/joins.md has the grammar. The parameters are as in `cardindex_query_where_sql`.
cardindex_status cardindex_join_new_from_sql(const struct cardindex_joins *joins,
                                             const char *statement,
                                             size_t length,
                                             const struct cardindex_value *parameters,
                                             size_t count,
                                             struct cardindex_join **join,
                                             struct cardindex_error *error);

// Frees a join. NULL does nothing.
void cardindex_join_free(struct cardindex_join *join);

// Makes a table of 1 to 32 columns and no rows, in a folder that is new or empty. `path` has a closing NUL.
cardindex_status cardindex_table_create(const char *path,
                                        const struct cardindex_field *fields,
                                        size_t columns,
                                        const struct cardindex_table_options *options,
                                        struct cardindex_table **table,
                                        struct cardindex_error *error);

// The same with a builder's columns and rows, which become the first part under the builder's own options. There is no table
// until all of them are in it. The table keeps the builder's included columns and its workload, even if it has no rows. Once this
// has begun, the builder is spent and can only be freed.
cardindex_status cardindex_table_create_from(const char *path,
                                             struct cardindex_builder *rows,
                                             const struct cardindex_table_options *options,
                                             struct cardindex_table **table,
                                             struct cardindex_error *error);

// The same with a copy of an owning index's file, byte for byte. The index must not be behind a reader.
cardindex_status cardindex_table_create_from_index(const char *path,
                                                   const struct cardindex_index *index,
                                                   const struct cardindex_table_options *options,
                                                   struct cardindex_table **table,
                                                   struct cardindex_error *error);

// Opens a table for writing, and clears away what a writer that was killed has left. Another writer is waited for as the options
// say, and then gives `CARDINDEX_LOCKED`. Where there is no table it gives `CARDINDEX_READ_FAILED`, and sets `errno`.
cardindex_status cardindex_table_open(const char *path,
                                      const struct cardindex_table_options *options,
                                      struct cardindex_table **table,
                                      struct cardindex_error *error);

// Makes every commit so far durable, which under `CARDINDEX_DURABILITY_RELAXED` it may not be. Closing does too, but cannot
// report a failure.
//
// This and the next four wait while a batch is open, so a thread that has one must end it first.
cardindex_status cardindex_table_sync(const struct cardindex_table *table,
                                      struct cardindex_error *error);

// Moves the log's rows into a part, which is quicker to read. A commit does so when the log is full.
cardindex_status cardindex_table_flush(const struct cardindex_table *table, struct cardindex_error *error);

// Merges the parts that are of like size or mostly deleted, if any are. Batches go on meanwhile.
cardindex_status cardindex_table_merge(const struct cardindex_table *table, struct cardindex_error *error);

// Writes all rows as one part with a trained model, which is then as fast as a fresh index. Batches go on meanwhile.
cardindex_status cardindex_table_compact(const struct cardindex_table *table, struct cardindex_error *error);

// Reads what has been committed to a `store` through other handles. If the host has rolled back writes of this handle's that the
// library took for committed, free the table and open it again instead.
cardindex_status cardindex_table_refresh(const struct cardindex_table *table,
                                         struct cardindex_error *error);

// Frees a table. It closes, and gives up its lock, once its batch has ended too. Its snapshots stay usable. NULL does nothing.
void cardindex_table_free(struct cardindex_table *table);

// Begins a batch, once no other is open on the table. So a thread that has one must end it first, by a commit or by freeing it.
cardindex_status cardindex_write_batch_new(const struct cardindex_table *table,
                                           struct cardindex_write_batch **batch,
                                           struct cardindex_error *error);

// Adds rows, given as to `cardindex_builder_push`. Where `ids` is NULL, they go on from the greatest that the table has ever had.
// Ids need not be distinct.
cardindex_status cardindex_write_batch_insert(struct cardindex_write_batch *batch,
                                              const struct cardindex_batch *batches,
                                              size_t columns,
                                              const uint64_t *ids,
                                              size_t rows,
                                              struct cardindex_error *error);

// Adds one row, with a value for each of the table's `columns`. Each must be one that its column holds exactly, in any type of
// the same kind. `id` is NULL for the next one. The row's id is stored in `*given`, unless that is NULL.
cardindex_status cardindex_write_batch_insert_row(struct cardindex_write_batch *batch,
                                                  const struct cardindex_value *row,
                                                  size_t columns,
                                                  const uint64_t *id,
                                                  uint64_t *given,
                                                  struct cardindex_error *error);

// Deletes every row that has one of these `ids`, and then adds these rows.
cardindex_status cardindex_write_batch_replace(struct cardindex_write_batch *batch,
                                               const struct cardindex_batch *batches,
                                               size_t columns,
                                               const uint64_t *ids,
                                               size_t rows,
                                               struct cardindex_error *error);

// Deletes every row that has one of these ids. An id that no row has is no error. The rows' number is stored in `*deleted`,
// unless that is NULL.
cardindex_status cardindex_write_batch_delete(struct cardindex_write_batch *batch,
                                              const uint64_t *ids,
                                              size_t count,
                                              uint64_t *deleted,
                                              struct cardindex_error *error);

// The same for the rows that match an owning query.
cardindex_status cardindex_write_batch_delete_where(struct cardindex_write_batch *batch,
                                                    const struct cardindex_query *query,
                                                    uint64_t *deleted,
                                                    struct cardindex_error *error);

// Marks the changes so far, and stores the mark's number. Savepoints nest, and are numbered from 0. One costs next to nothing.
cardindex_status cardindex_write_batch_savepoint(struct cardindex_write_batch *batch,
                                                 size_t *savepoint,
                                                 struct cardindex_error *error);

// Forgets a savepoint and those after it, and keeps the changes.
cardindex_status cardindex_write_batch_release(struct cardindex_write_batch *batch,
                                               size_t savepoint,
                                               struct cardindex_error *error);

// Undoes the changes since a savepoint, which stays, and forgets those after it. It takes time for the changes that it keeps.
cardindex_status cardindex_write_batch_roll_back_to(struct cardindex_write_batch *batch,
                                                    size_t savepoint,
                                                    struct cardindex_error *error);

// Makes the changes the table's, and ends the batch, which can then only be freed. Once this has returned they are as durable as
// the table's options say.
//
// After a failure they are gone from this handle on the table, and its next commit removes them from the store too. Until then a
// reader or a crash may find the table with all of them, or with none.
cardindex_status cardindex_write_batch_commit(struct cardindex_write_batch *batch,
                                              struct cardindex_error *error);

// Frees a batch, and rolls it back unless it has ended. NULL does nothing.
void cardindex_write_batch_free(struct cardindex_write_batch *batch);

// Reads the last version that was committed to the table in a folder. It takes no lock, writes nothing, and never waits. Where
// there is no table it gives `CARDINDEX_READ_FAILED`, and sets `errno`.
cardindex_status cardindex_snapshot_open(const char *path,
                                         struct cardindex_snapshot **snapshot,
                                         struct cardindex_error *error);

// Gives the last version that was committed. It never waits for a writer.
cardindex_status cardindex_table_snapshot(const struct cardindex_table *table,
                                          struct cardindex_snapshot **snapshot,
                                          struct cardindex_error *error);

// Gives the table with a batch's changes so far. While it or a cursor of it lasts, the batch's next change copies what it touches.
cardindex_status cardindex_write_batch_snapshot(struct cardindex_write_batch *batch,
                                                struct cardindex_snapshot **snapshot,
                                                struct cardindex_error *error);

// Describes a version. Set `info->size` first.
cardindex_status cardindex_snapshot_describe(const struct cardindex_snapshot *snapshot,
                                             struct cardindex_table_info *info,
                                             struct cardindex_error *error);

// Gives an owning model that has the table's columns and no rows, for `cardindex_model_free` to free. Its queries serve every
// version of the table. Its estimates are not the table's.
cardindex_status cardindex_snapshot_schema(const struct cardindex_snapshot *snapshot,
                                           struct cardindex_model **schema,
                                           struct cardindex_error *error);

// As `cardindex_count`.
cardindex_status cardindex_snapshot_count(const struct cardindex_snapshot *snapshot,
                                          const struct cardindex_query *query,
                                          uint32_t plan,
                                          uint64_t *count,
                                          struct cardindex_error *error);

// As `cardindex_estimate_from_index`. The parts share one budget of pages, and the log's rows are counted.
cardindex_status cardindex_snapshot_estimate(const struct cardindex_snapshot *snapshot,
                                             const struct cardindex_query *query,
                                             const struct cardindex_estimate_options *options,
                                             struct cardindex_estimate *estimate,
                                             struct cardindex_error *error);

// As `cardindex_select`. The cursor gives values through `cardindex_cursor_next_values`, and no cells.
cardindex_status cardindex_snapshot_select(const struct cardindex_snapshot *snapshot,
                                           const struct cardindex_query *query,
                                           uint32_t plan,
                                           uint64_t *ids,
                                           size_t capacity,
                                           size_t *count,
                                           struct cardindex_cursor **rest,
                                           struct cardindex_error *error);

// As `cardindex_lookup`, with such a cursor.
cardindex_status cardindex_snapshot_lookup(const struct cardindex_snapshot *snapshot,
                                           const struct cardindex_value *row,
                                           size_t columns,
                                           uint64_t *ids,
                                           size_t capacity,
                                           size_t *count,
                                           struct cardindex_cursor **rest,
                                           struct cardindex_error *error);

// The same for every row that has this id.
cardindex_status cardindex_snapshot_get(const struct cardindex_snapshot *snapshot,
                                        uint64_t id,
                                        uint64_t *ids,
                                        size_t capacity,
                                        size_t *count,
                                        struct cardindex_cursor **rest,
                                        struct cardindex_error *error);

// As `cardindex_nearest`.
cardindex_status cardindex_snapshot_nearest(const struct cardindex_snapshot *snapshot,
                                            const struct cardindex_query *query,
                                            const struct cardindex_target *target,
                                            struct cardindex_neighbour *found,
                                            size_t capacity,
                                            size_t *count,
                                            struct cardindex_error *error);

// As `cardindex_select_neighbours`.
cardindex_status cardindex_snapshot_select_neighbours(const struct cardindex_snapshot *snapshot,
                                                      const struct cardindex_neighbour *neighbours,
                                                      size_t length,
                                                      uint64_t *ids,
                                                      size_t capacity,
                                                      size_t *count,
                                                      struct cardindex_cursor **rest,
                                                      struct cardindex_error *error);

// As `cardindex_select_arrow`.
cardindex_status cardindex_snapshot_select_arrow(const struct cardindex_snapshot *snapshot,
                                                 const struct cardindex_query *query,
                                                 const struct cardindex_stream_options *options,
                                                 struct ArrowArrayStream *stream,
                                                 struct cardindex_error *error);

// Reads every part, and holds it against its checksums, its map of ids and its deletions. Opening has checked the rest.
cardindex_status cardindex_snapshot_verify(const struct cardindex_snapshot *snapshot, struct cardindex_error *error);

// Frees a snapshot. NULL does nothing.
void cardindex_snapshot_free(struct cardindex_snapshot *snapshot);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

// Values, each with its unused fields zeroed.

static inline cardindex_value cardindex_scalar(uint32_t type, int64_t integer, uint32_t scale) {
  cardindex_value value = {type, scale, integer, 0, NULL, 0};
  return value;
}

static inline cardindex_value cardindex_null(void) { return cardindex_scalar(CARDINDEX_TYPE_NULL, 0, 0); }

static inline cardindex_value cardindex_int(int64_t n) { return cardindex_scalar(CARDINDEX_TYPE_INT, n, 0); }

static inline cardindex_value cardindex_uint(uint64_t n) { return cardindex_scalar(CARDINDEX_TYPE_UINT, (int64_t)n, 0); }

static inline cardindex_value cardindex_bool(bool truth) { return cardindex_scalar(CARDINDEX_TYPE_BOOL, truth, 0); }

static inline cardindex_value cardindex_date(int32_t days) { return cardindex_scalar(CARDINDEX_TYPE_DATE, days, 0); }

static inline cardindex_value cardindex_decimal(int64_t units, uint32_t scale) {
  return cardindex_scalar(CARDINDEX_TYPE_DECIMAL, units, scale);
}

static inline cardindex_value cardindex_timestamp(int64_t ticks, uint32_t scale) {
  return cardindex_scalar(CARDINDEX_TYPE_TIMESTAMP, ticks, scale);
}

static inline cardindex_value cardindex_float(double real) {
  cardindex_value value = {CARDINDEX_TYPE_FLOAT, 0, 0, real, NULL, 0};
  return value;
}

static inline cardindex_value cardindex_text(const char *text, size_t length) {
  cardindex_value value = {CARDINDEX_TYPE_TEXT, 0, 0, 0, text, length};
  return value;
}

// Below 0, 0 or above 0, as `a` is below, equal to or above `b`.
static inline int cardindex_key_compare(cardindex_key a, cardindex_key b) {
  return a.high != b.high ? (a.high > b.high) - (a.high < b.high) : (a.low > b.low) - (a.low < b.low);
}

#endif  // CARDINDEX_H
