// What the tests share. They run in a folder that holds only the index of open-ended.csv.
#ifndef CHECK_H
#define CHECK_H

#include <stddef.h>
#include <stdint.h>

#include "sql.h"

#define COUNT(array) (sizeof(array) / sizeof *(array))
#define CHECK(condition) ((condition) ? (void)0 : die("%s:%d: %s", __FILE__, __LINE__, #condition))

// Opens a database with the extension under test.
sqlite3 *open_database(const char *path);

// Loads it into a database that has it already.
void load_again(sqlite3 *db);

// A seeded random number below `limit`.
size_t below(size_t limit);

// The rows of the statements, as values joined by `|` and rows by a space, must be `rows`.
void expect_rows(sqlite3 *db, const char *sql, const char *rows);

// The statements must fail, with a message that holds `part`.
void expect_error(sqlite3 *db, const char *sql, const char *part);

// The start of a statement in which the table `n` has the numbers `i` from 1 to `count`, a literal.
#define NUMBERS(count) "WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT " #count ") "

// Builds `path` through the library, with the types that SQL cannot make, and fills the plain table `t` with what
// SQLite should see of it.
void typed_table(sqlite3 *db, const char *path);

// The same through Arrow, with narrow floats, times of day, UUIDs and infinite times.
void annotated_table(sqlite3 *db, const char *path);

// Builds `path` from one column of dates.
void build_dates(const char *path, const int32_t *days, size_t count);

void test_build(void);
void test_table(void);
void test_changes(void);
void test_transactions(void);
void test_failed_writes(void);
void test_model(void);
void test_plans(void);
void test_nearest(void);
void test_spellings(void);
void test_omitted_routines(const char *extension);
void test_out_of_memory(void);
void test_generated_queries(void);

// Has SQLite's allocations fail on request. It must come before any other use of SQLite.
void install_failing_allocator(void);

#endif
