//! Building an index or a model.

use core::ffi::{c_char, c_void};
use core::ptr;
use std::ffi::CString;
use std::sync::{Arc, OnceLock};

use arrow_array::ffi_stream::{FFI_ArrowArrayStream, RecordBatchStreamReader};
use bytemuck::CheckedBitPattern;
use cardindex::internals::Trainer;
use cardindex::{BuildError, BuildOptions, Builder, Error, Field};

use super::batch::{self, Borrowed, cardindex_batch, cardindex_field};
use super::input::cardindex_input_options;
use super::options::cardindex_build_options;
use super::output::{Writer, cardindex_write_fn};
use crate::pointer;
use crate::status::cardindex_status::*;
use crate::status::{Failure, cardindex_error, cardindex_status, contain, guard, variant};

/// Takes a table in batches, and writes one index or one model of it. It is for one thread at a time.
pub struct cardindex_builder {
    /// Gone once a write has used its rows up, or a failure has left them in doubt.
    inner: Option<Builder>,
    fields: Vec<Field>,
    trainer: Arc<dyn Trainer>,
    /// Filled only when it is asked for, since under `auto` that opens the GPU.
    device: OnceLock<CString>,
    last_error: CString,
}

/// A kind of file.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_kind {
    /// A `.cardindex`: the model and the rows.
    CARDINDEX_KIND_INDEX = 1,
    /// A `.cardmodel`.
    CARDINDEX_KIND_MODEL = 2,
}
use cardindex_kind::*;

impl cardindex_builder {
    /// A handle on the builder that `make` makes under the caller's options.
    unsafe fn boxed(
        options: *const cardindex_build_options,
        make: impl FnOnce(BuildOptions) -> Result<Builder, Error>,
    ) -> Result<*mut Self, Failure> {
        // SAFETY: passed on from the caller.
        let (chosen, options) =
            unsafe { pointer::options(options).and_then(|given| Ok((given.get(BuildOptions::default())?, given))) }?;
        let trainer = chosen.trainer.clone();
        let mut inner = make(chosen)?;
        inner.on_progress(options.reporter());
        let (fields, device, last_error) = (inner.fields().to_vec(), OnceLock::new(), CString::default());
        Ok(Box::into_raw(Box::new(Self { inner: Some(inner), fields, trainer, device, last_error })))
    }

    pub(crate) fn take(&mut self) -> Result<Builder, Failure> {
        self.inner.take().ok_or_else(spent)
    }

    fn unspent(&mut self) -> Result<&mut Builder, Failure> {
        self.inner.as_mut().ok_or_else(spent)
    }
}

fn spent() -> Failure {
    Failure::Invalid("builder", "is spent: it has written its file, or failed to")
}

fn c_string(text: String) -> CString {
    CString::new(text).unwrap_or_default()
}

/// As [`guard`], and keeps in the builder a failure's whole message, and forgets the device, which a write may change.
unsafe fn with_builder(
    builder: *mut cardindex_builder,
    error: *mut cardindex_error,
    body: impl FnOnce(&mut cardindex_builder) -> Result<(), Failure>,
) -> cardindex_status {
    // SAFETY: passed on from the caller.
    unsafe {
        guard(error, || {
            let builder = pointer::exclusive(builder, "builder")?;
            let result = contain(|| body(builder));
            builder.device.take();
            result.inspect_err(|failure| builder.last_error = c_string(failure.to_string()))
        })
    }
}

/// Makes a builder for a table of 1 to 32 columns, which `cardindex_builder_free` frees. It copies what it is given.
/// All of its CPU threads start during this call, so they inherit the signal mask that the caller has then.
///
/// The `cardindex_builder_` functions are in libcardindex, and not in libcardindex-inference.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_new(
    fields: *const cardindex_field,
    columns: usize,
    options: *const cardindex_build_options,
    builder: *mut *mut cardindex_builder,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let builder = pointer::preset(builder, ptr::null_mut(), "builder")?;
            let fields = pointer::array(fields, columns, "fields")?.iter().map(|field| field.get());
            let fields = fields.collect::<Result<Vec<_>, _>>()?;
            *builder = cardindex_builder::boxed(options, |options| Builder::new(fields, options))?;
            Ok(())
        })
    }
}

/// Makes a builder that has the columns and all the rows of an Arrow stream, which it reads on this thread. It takes
/// the stream and releases it, whether it succeeds or fails. Write the file next, or push more rows first.
///
/// Integers become INT or UINT, and floats FLOAT. Decimals, dates, timestamps and booleans keep their kind; a time zone
/// is dropped, which leaves UTC. Strings, binaries, UUIDs and times of day become TEXT, and a dictionary is read as its
/// values. Any other type, a value that does not fit, or a failure of the stream gives `CARDINDEX_INVALID_ARGUMENT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_new_from_arrow(
    stream: *mut FFI_ArrowArrayStream,
    input: *const cardindex_input_options,
    options: *const cardindex_build_options,
    builder: *mut *mut cardindex_builder,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let stream = pointer::exclusive(stream, "stream").map(|stream| FFI_ArrowArrayStream::from_raw(stream));
            let builder = pointer::preset(builder, ptr::null_mut(), "builder")?;
            let batches = RecordBatchStreamReader::try_new(stream?).map_err(|error| {
                Failure::Described(CARDINDEX_INVALID_ARGUMENT, format!("the Arrow stream failed: {error}"))
            })?;
            let input = pointer::options(input)?.get()?;
            *builder = cardindex_builder::boxed(options, |options| Builder::from_arrow(batches, &input, options))?;
            Ok(())
        })
    }
}

/// Leaves the column of this name, which is `length` bytes of UTF-8, out of the key. It is still stored, returned and filtered.
/// An unknown name gives `CARDINDEX_NO_SUCH_COLUMN`, and the key's last column `CARDINDEX_INVALID_ARGUMENT`.
///
/// This and the next may come before or after the rows, and change nothing if they fail. docs/layout.md explains both.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_include(
    builder: *mut cardindex_builder,
    column: *const c_char,
    length: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        with_builder(builder, error, |builder| {
            Ok(builder.unspent()?.include(pointer::text(column, length, "column")?)?)
        })
    }
}

/// Adds a WHERE clause of `length` bytes of UTF-8 to the workload that the key's bits are ordered for. It is read as by
/// `cardindex_query_where_sql`, and has no parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_add_to_workload(
    builder: *mut cardindex_builder,
    clause: *const c_char,
    length: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        with_builder(builder, error, |builder| {
            Ok(builder.unspent()?.add_to_workload(pointer::text(clause, length, "clause")?)?)
        })
    }
}

/// Copies in `rows` rows, as a batch for each of the table's `columns`. Where `ids` is NULL, a row's id is its place in
/// the whole input, from 0. Ids need not be distinct.
///
/// A batch that is refused adds nothing. After `CARDINDEX_WRITE_FAILED`, for the temporary file, or
/// `CARDINDEX_OUT_OF_MEMORY`, the builder is spent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_push(
    builder: *mut cardindex_builder,
    batches: *const cardindex_batch,
    columns: usize,
    ids: *const u64,
    rows: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        with_builder(builder, error, |builder| {
            let borrowed = batch::borrow(pointer::array(batches, columns, "batches")?, &builder.fields, rows)?;
            let batches: Vec<_> = borrowed.iter().map(Borrowed::get).collect();
            let ids = (!ids.is_null()).then(|| pointer::array(ids, rows, "ids")).transpose()?;
            let mut inner = builder.take()?;
            let result = inner.push(&batches, ids);
            if matches!(result, Ok(()) | Err(Error::Build(BuildError::Batch(_)))) {
                builder.inner = Some(inner);
            }
            Ok(result?)
        })
    }
}

/// Trains, and writes a file of the `cardindex_kind` to `path`, which holds its old contents or the whole new file,
/// whatever happens. Once it has begun, the builder is spent and can only be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_write_file(
    builder: *mut cardindex_builder,
    kind: u32,
    path: *const c_char,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        with_builder(builder, error, |builder| {
            let path = pointer::path(path).ok_or(Failure::Null("path"))?;
            Ok(match variant(kind, "kind")? {
                CARDINDEX_KIND_INDEX => builder.take()?.write_index(path),
                CARDINDEX_KIND_MODEL => builder.take()?.write_model(path),
            }?)
        })
    }
}

/// As `cardindex_builder_write_file`, through a callback. A model comes in one call. An index comes in order, but for
/// some earlier parts that are written again, the header last, so that unfinished output is never a valid file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_write(
    builder: *mut cardindex_builder,
    kind: u32,
    write: cardindex_write_fn,
    context: *mut c_void,
    error: *mut cardindex_error,
) -> cardindex_status {
    let body = |builder: &mut cardindex_builder| {
        let mut out = Writer::new(write, context)?;
        Ok(match variant(kind, "kind")? {
            CARDINDEX_KIND_INDEX => builder.take()?.write_index_to(&mut out),
            CARDINDEX_KIND_MODEL => {
                let model = builder.take()?.into_model()?;
                std::io::Write::write_all(&mut out, model.as_bytes()).map_err(|error| BuildError::Io(error).into())
            }
        }?)
    };
    // SAFETY: the contract.
    unsafe { with_builder(builder, error, body) }
}

/// Says in words what the builder trains on, and under `CARDINDEX_DEVICE_AUTO` why that is not a GPU. After a write it
/// tells of a GPU that failed on the way. It is never NULL, and lasts until the builder's next push or write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_device(builder: *const cardindex_builder) -> *const c_char {
    // SAFETY: the contract.
    let Ok(builder) = (unsafe { pointer::shared(builder, "builder") }) else { return c"".as_ptr() };
    let describe = || contain(|| Ok(c_string(builder.trainer.device()))).unwrap_or_default();
    builder.device.get_or_init(describe).as_ptr()
}

/// The message of the builder's last failure, whole where `cardindex_error` had to cut it short, or else "". It is never
/// NULL, and lasts until the builder's next call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_last_error(builder: *const cardindex_builder) -> *const c_char {
    // SAFETY: the contract.
    unsafe { pointer::shared(builder, "builder") }.map_or(c"", |builder| &builder.last_error).as_ptr()
}

/// Frees a builder, with its threads and its temporary file. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_builder_free(builder: *mut cardindex_builder) {
    // SAFETY: the contract, by which this is the box that was handed out.
    unsafe { pointer::free(builder, |_| true) }
}
