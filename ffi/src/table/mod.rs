//! Tables that take inserts and deletes: the library's `Table`, `WriteBatch` and `Snapshot`, for C.

// The header lists the functions in this order.
mod store;

mod options;

mod handle;

mod batch;

mod snapshot;

pub use {batch::*, handle::*, options::*, snapshot::*, store::*};
