// Streams a table into the library's builder, and trains a model.
//
// An error is a longjmp, which must not cross the library. So one that is raised within a callback only cancels the
// build, and is raised again once the library has returned.

#pragma once

#include "model.h"

// For training in the background, which takes one thread and calls this often. It raises an error to stop.
typedef void (*GiveWay)(Relation table);

// Sets the blob and the combinations of `stored`, and returns the rows that were read. `give_way` may be NULL.
int64 train_model(Relation table, const ModelColumn *columns, GiveWay give_way, StoredModel *stored);
