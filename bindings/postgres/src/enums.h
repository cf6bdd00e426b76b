// An enum's labels, which the store keeps by name and a table's rows hold as OIDs.

#pragma once

#include "values.h"

// The names of a type's labels, as C strings in the declared order.
List *enum_label_names(Oid type);

// Sets the labels of `column`. False if its type lacks one of `names`.
bool enum_bind_labels(ColumnType *column, List *names);
