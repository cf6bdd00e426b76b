//! A query's rows through Arrow's C stream interface.

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use cardindex::Batches;
use cardindex::arrow_schema::{ArrowError, SchemaRef};

use crate::index::cardindex_index;
use crate::pointer::{self, Growable, shared};
use crate::query::cardindex_query;
use crate::status::{Failure, cardindex_error, cardindex_status, contain, guard};

/// How a query's rows are laid out in Arrow.
#[repr(C)]
pub struct cardindex_stream_options {
    /// The struct's `sizeof`.
    pub size: u32,
    /// The most rows in a batch. Default 8,192; more than 32,768 is 32,768.
    pub batch_rows: u32,
    /// Other than 0 to give TEXT as `binary`. By default it is `utf8`, and text that is not UTF-8 fails the stream.
    pub binary_text: u32,
}

// SAFETY: it begins with its size, and is integers with no gaps.
unsafe impl Growable for cardindex_stream_options {}

/// Batches that let no panic reach the stream's consumer.
struct Contained(Batches);

impl Iterator for Contained {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        contain(|| Ok(self.0.next())).unwrap_or_else(|bug| Some(Err(ArrowError::ExternalError(bug.to_string().into()))))
    }
}

impl RecordBatchReader for Contained {
    fn schema(&self) -> SchemaRef {
        self.0.schema()
    }
}

/// Fills `stream` with the rows of an owning index that match an owning query, in key order. Its old contents are not
/// read, and after a failure it is marked as released.
///
/// The first column is `row_id`, a `uint64`. The table's follow, as `int64`, `uint64`, `float64`, `decimal128` of
/// precision 19, `date32`, `timestamp` with no time zone, `bool` and `utf8`. One that is itself named `row_id` gets a
/// suffix, as in `row_id_2`. Damage fails `get_next`, and `get_last_error` names it.
///
/// The consumer releases the stream. It needs neither the query nor the index's handle, and a batch needs nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_select_arrow(
    index: *const cardindex_index,
    query: *const cardindex_query,
    options: *const cardindex_stream_options,
    stream: *mut FFI_ArrowArrayStream,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            fill_stream(stream, options, || {
                Ok(shared(index, "index")?.owner()?.batches(shared(query, "query")?.owner()?)?)
            })
        })
    }
}

/// Fills `stream` with the batches that `start` gives.
pub(crate) unsafe fn fill_stream(
    stream: *mut FFI_ArrowArrayStream,
    options: *const cardindex_stream_options,
    start: impl FnOnce() -> Result<Batches, Failure>,
) -> Result<(), Failure> {
    // SAFETY: passed on from the caller.
    let (stream, options) =
        unsafe { (pointer::preset(stream, FFI_ArrowArrayStream::empty(), "stream")?, pointer::options(options)?) };
    let mut batches = start()?;
    if batches.schema().fields().iter().any(|field| field.name().contains('\0')) {
        return Err(Failure::Invalid("index", "has a NUL in a column's name, which Arrow cannot carry"));
    }
    if options.batch_rows != 0 {
        batches = batches.with_batch_rows(options.batch_rows as usize);
    }
    if options.binary_text != 0 {
        batches = batches.with_binary_text();
    }
    *stream = FFI_ArrowArrayStream::new(Box::new(Contained(batches)));
    Ok(())
}
