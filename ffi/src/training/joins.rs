//! Training a join model.

use core::ffi::{c_char, c_void};
use core::ptr;
use std::io::Write;

use cardindex::{BuildError, BuildOptions, Error, JoinsBuilder};

use super::builder::cardindex_builder;
use super::options::cardindex_build_options;
use super::output::{Writer, cardindex_write_fn};
use crate::pointer::{self, exclusive};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};

/// Takes several tables and the keys that join them, and writes one `.cardjoins` file. It is for one thread at a time.
pub struct cardindex_joins_builder(Option<JoinsBuilder>);

const SPENT: Failure = Failure::Invalid("builder", "is spent: it has written its file, or failed to");

unsafe fn unspent<'a>(builder: *mut cardindex_joins_builder) -> Result<&'a mut JoinsBuilder, Failure> {
    // SAFETY: passed on from the caller.
    unsafe { exclusive(builder, "builder") }?.0.as_mut().ok_or(SPENT)
}

/// Makes a builder with no table yet, which `cardindex_joins_builder_free` frees. All of its CPU threads start during this
/// call. The options hold for every table: `model_bytes` is the limit for each, by default 160 KiB, and under
/// `CARDINDEX_PRESET_NO_ROW_SAMPLE` a filter is taken to be independent of the keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_builder_new(
    options: *const cardindex_build_options,
    builder: *mut *mut cardindex_joins_builder,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let (builder, options) =
                (pointer::preset(builder, ptr::null_mut(), "builder")?, pointer::options(options)?);
            let mut inner = JoinsBuilder::new(options.get(BuildOptions::for_joins())?)?;
            inner.on_progress(options.reporter());
            *builder = Box::into_raw(Box::new(cardindex_joins_builder(Some(inner))));
            Ok(())
        })
    }
}

/// Takes the rows of another builder as a table, whose name is 1 to 255 bytes of UTF-8. That builder is then spent, even
/// after a failure, and can only be freed. Of its options, only `memory` and `temp_dir` have counted. So that one limit
/// holds, fill each builder only once the one before is added.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_builder_add_table(
    builder: *mut cardindex_joins_builder,
    name: *const c_char,
    name_length: usize,
    rows: *mut cardindex_builder,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let rows = exclusive(rows, "rows")?.take()?;
            Ok(unspent(builder)?.add_table(pointer::text(name, name_length, "name")?, rows)?)
        })
    }
}

/// Declares that some keys of the tables so far can be joined with each other. The text is UTF-8, such as `a.x = b.y = c.z`,
/// or for up to 8 columns `(a.x, a.y) = (b.x, b.y)`. A name may be in double quotes. Declarations that share a key merge,
/// and for a self-join a key may come twice.
///
/// Numbers of any type may be joined, and so may dates and timestamps. A key that is refused changes nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_builder_add_key(
    builder: *mut cardindex_joins_builder,
    key: *const c_char,
    length: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe { guard(error, || Ok(unspent(builder)?.add_key_sql(pointer::text(key, length, "key")?)?)) }
}

/// Trains, and writes the file to `path`, which holds its old contents or the whole new file, whatever happens. Once it has
/// begun, the builder is spent and can only be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_builder_write_file(
    builder: *mut cardindex_joins_builder,
    path: *const c_char,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let path = pointer::path(path).ok_or(Failure::Null("path"))?;
            Ok(exclusive(builder, "builder")?.0.take().ok_or(SPENT)?.write(path)?)
        })
    }
}

/// The same through a callback, in one call.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_builder_write(
    builder: *mut cardindex_joins_builder,
    write: cardindex_write_fn,
    context: *mut c_void,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let mut out = Writer::new(write, context)?;
            let joins = exclusive(builder, "builder")?.0.take().ok_or(SPENT)?.into_joins()?;
            Ok(out.write_all(joins.as_bytes()).map_err(|error| Error::from(BuildError::Io(error)))?)
        })
    }
}

/// Frees a builder, with its threads and its temporary files. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_joins_builder_free(builder: *mut cardindex_joins_builder) {
    // SAFETY: the contract, by which this is the box that was handed out.
    unsafe { pointer::free(builder, |_| true) }
}
