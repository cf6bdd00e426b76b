package cardindex

// #include <cardindex.h>
import "C"

import (
	"fmt"
	"runtime"
	"sync"
	"weak"
)

// schemaModel is the model that queries and clauses are made from. In the library each of those keeps its model's file
// open, and here they live until they are collected, so they come from a copy: Close must release the file at once.
// Tables with equal columns share one copy, since the collector does not see its size.
type schemaModel struct {
	handle *C.cardindex_model
	key    string // in schemaModels; with no Go pointer, the struct could share its allocation and never be cleaned up
}

var schemaModels sync.Map // from the spelling of a schema to a weak.Pointer[schemaModel]

// schemaModelOf takes all that governs how a clause is read. vacant has a bit for each column that holds no value, which
// a clause may compare with anything.
func schemaModelOf(schema []Field, annotations []string, vacant uint32, modelBytes []byte) (*schemaModel, error) {
	key := fmt.Sprintf("%q %q %b", schema, annotations, vacant)
	if known, found := schemaModels.Load(key); found {
		if shared := known.(weak.Pointer[schemaModel]).Value(); shared != nil {
			return shared, nil
		}
	}
	handle, err := copyModel(modelBytes)
	if err != nil {
		return nil, err
	}
	shared := &schemaModel{handle, key}
	entry := weak.Make(shared)
	schemaModels.Store(key, entry)
	runtime.AddCleanup(shared, func(handle *C.cardindex_model) {
		schemaModels.CompareAndDelete(key, entry)
		C.cardindex_model_free(handle)
	}, handle)
	return shared, nil
}
