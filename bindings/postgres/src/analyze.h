// Checks what a model is asked to cover, trains it, and stores it.

#pragma once

#include "train.h"

// Whether a model can be trained of the relation, or of its partitions.
bool analyze_supports(Relation table);

void analyze_require_supported(Relation table);

// Whether a model can hold the column.
bool analyze_supports_column(const FormData_pg_attribute *attribute);

// Gives `stored` the columns that `names` lists as C strings, and fills `columns`. The user must be able to read them.
void analyze_set_columns(StoredModel *stored, ModelColumn *columns, Relation table, List *names);

// Gives a table a model of the columns that `names` lists as C strings, and returns the rows read. A partitioned table
// gets a row in the store that has no blob, and its partitions are left alone. The table must be locked for this.
int64 analyze_table(Relation table, List *names, int model_bytes, GiveWay give_way);
