// What a join model is to cover: keys that a user wrote, that constraints declare, or that a stored model has.
// A *domain* is a list of Keys that can be joined with each other.

#pragma once

#include "nodes/pg_list.h"

typedef struct Key {
  Oid relid;
  // Its columns' names, as C strings. The keys of a domain pair them off in order.
  List *names;
} Key;

// A domain for each of a list of C strings like 'a.x = b.y'. It locks the tables, which must be the user's.
List *keys_parse(List *texts);

// A domain for each foreign key between two of the user's tables, which it locks. It passes over those that a model
// cannot hold, with a notice.
List *keys_of_constraints(void);

// The domains of a list of StoredModels.
List *keys_of_members(List *members);

// The tables of some domains, in the order of their OIDs.
List *keys_tables(List *domains);

// The names of a table's columns in some domains, each once.
List *keys_columns(List *domains, Oid relid);

// A domain as keys_parse takes it.
char *keys_format(List *domain);

// The place of a C string in a list of them, or -1.
int keys_find_name(List *names, const char *name);
