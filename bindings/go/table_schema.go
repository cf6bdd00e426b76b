package cardindex

// #include <cardindex.h>
import "C"

import "runtime"

// tableSchema is a table's columns, which its batches and snapshots share.
type tableSchema struct {
	fields []Field
	// The library's own model, which has no rows. In a copy of its bytes every column would count as vacant.
	model *schemaModel
}

func tableSchemaOf(snapshot *C.cardindex_snapshot) (*tableSchema, error) {
	var handle *C.cardindex_model
	var details C.cardindex_error
	if err := check(C.cardindex_snapshot_schema(snapshot, &handle, &details), &details); err != nil {
		return nil, err
	}
	schema := &tableSchema{model: &schemaModel{handle: handle}}
	runtime.AddCleanup(schema.model, func(handle *C.cardindex_model) { C.cardindex_model_free(handle) }, handle)
	info := C.cardindex_model_info{size: C.sizeof_cardindex_model_info}
	status := C.cardindex_model_describe(handle, &info, &details)
	for at := C.size_t(0); status == C.CARDINDEX_OK && at < C.size_t(info.columns); at++ {
		column := C.cardindex_column_info{size: C.sizeof_cardindex_column_info}
		status = C.cardindex_model_column(handle, at, &column, &details)
		schema.fields = append(schema.fields, fieldOf(&column))
	}
	return schema, check(status, &details)
}
