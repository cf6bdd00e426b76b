package cardindex

// #include <cardindex.h>
import "C"

import (
	"context"
	"runtime"
)

// CreateTable makes a table of 1 to 32 columns and no rows, in a folder that is new or empty.
func CreateTable(path string, options TableOptions, schema ...Field) (*Table, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	fields, columns := pinFields(&pins, schema), C.size_t(len(schema))
	return createTable(path, options, func(name *C.char, encoded *C.cardindex_table_options,
		handle **C.cardindex_table, details *C.cardindex_error,
	) C.cardindex_status {
		return C.cardindex_table_create(name, fields, columns, encoded, handle, details)
	})
}

// CreateTableFrom is [CreateTable] with a builder's columns and rows, which become the first part under the builder's
// own options. The table keeps its included columns and its workload, even if it has no rows. The builder can then only
// be closed. Where ctx ends first, there is no table and the error is the context's.
func CreateTableFrom(ctx context.Context, path string, options TableOptions, rows *Builder) (*Table, error) {
	if rows == nil {
		return nil, ErrInvalidArgument.errorf("the table has no builder")
	}
	var made, table *Table
	defer func() {
		if made != table { // Progress has panicked, too late to stop the write.
			made.Close()
		}
	}()
	_, err := rows.run(ctx, func() (err error) {
		made, err = createTable(path, options, func(name *C.char, encoded *C.cardindex_table_options,
			handle **C.cardindex_table, details *C.cardindex_error,
		) C.cardindex_status {
			return C.cardindex_table_create_from(name, rows.handle, encoded, handle, details)
		})
		return err
	})
	table = made
	return table, err
}

// CreateTableFromIndex is [CreateTable] with a copy of an index as the first part. It takes none from [ReadIndex].
func CreateTableFromIndex(path string, options TableOptions, index *Index) (*Table, error) {
	if index == nil {
		return nil, ErrInvalidArgument.errorf("the table has no index")
	}
	if err := index.file.enter(); err != nil {
		return nil, err
	}
	defer index.file.leave()
	return createTable(path, options, func(name *C.char, encoded *C.cardindex_table_options,
		handle **C.cardindex_table, details *C.cardindex_error,
	) C.cardindex_status {
		return C.cardindex_table_create_from_index(name, index.source.index, encoded, handle, details)
	})
}

func createTable(path string, options TableOptions,
	create func(*C.char, *C.cardindex_table_options, **C.cardindex_table, *C.cardindex_error) C.cardindex_status,
) (*Table, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	name, err := pinString(&pins, "path", path)
	if err != nil {
		return nil, err
	}
	encoded, err := options.encode(&pins)
	if err != nil {
		return nil, err
	}
	var handle *C.cardindex_table
	var details C.cardindex_error
	if err := check(create(name, encoded, &handle, &details), &details); err != nil {
		return nil, err
	}
	return newTable(handle)
}

// OpenTable opens a table for writing, and clears away what a writer that was killed has left. Another writer is waited
// for as the options say, and then gives [ErrLocked].
func OpenTable(path string, options TableOptions) (*Table, error) {
	var pins runtime.Pinner
	defer pins.Unpin()
	encoded, err := options.encode(&pins)
	if err != nil {
		return nil, err
	}
	var handle *C.cardindex_table
	err = openPath(path, func(name *C.char, details *C.cardindex_error) (C.cardindex_status, error) {
		status, errno := C.cardindex_table_open(name, encoded, &handle, details)
		return status, errno
	})
	if err != nil {
		return nil, err
	}
	return newTable(handle)
}

// OpenSnapshot reads the last version that was committed to the table in a folder. It takes no lock, writes nothing,
// and never waits.
func OpenSnapshot(path string) (*Snapshot, error) {
	var handle *C.cardindex_snapshot
	err := openPath(path, func(name *C.char, details *C.cardindex_error) (C.cardindex_status, error) {
		status, errno := C.cardindex_snapshot_open(name, &handle, details)
		return status, errno
	})
	if err != nil {
		return nil, err
	}
	schema, err := tableSchemaOf(handle)
	if err != nil {
		C.cardindex_snapshot_free(handle)
		return nil, err
	}
	return newSnapshot(handle, schema)
}
