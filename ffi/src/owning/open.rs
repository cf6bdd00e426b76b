//! Opening and freeing a model or an index that owns its bytes.

use core::ffi::{c_char, c_void};
use core::ptr;

use cardindex::{Checks, Error, Index, Model, ReadAt, ReadFailed};

use crate::index::cardindex_checks::*;
use crate::index::{Reader, cardindex_index, cardindex_open_options};
use crate::model::cardindex_model;
use crate::pointer::{self, shared};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};

/// Tells the caller that the library is done with what it lent. It is called exactly once: when the last handle or
/// stream that needs the loan is freed, on the thread that frees it, or within the opening call if that fails.
pub type cardindex_release_fn = Option<unsafe extern "C" fn(context: *mut c_void)>;

/// Something of the caller's, which is given back when this is dropped.
pub(super) struct Loan<T> {
    lent: T,
    release: Release,
}

pub(super) struct Release(pub cardindex_release_fn, pub *mut c_void);

// SAFETY: the header says that any thread may read what is lent, and that any may release it.
unsafe impl<T> Send for Loan<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for Loan<T> {}

impl Drop for Release {
    fn drop(&mut self) {
        if let Some(release) = self.0 {
            // SAFETY: the callback and its context are the caller's own.
            unsafe { release(self.1) }
        }
    }
}

impl<T: AsRef<[u8]>> AsRef<[u8]> for Loan<T> {
    fn as_ref(&self) -> &[u8] {
        self.lent.as_ref()
    }
}

impl ReadAt for Loan<Reader> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed> {
        self.lent.read_at(offset, buffer)
    }
}

/// The caller's bytes where it is to be told of their release, and else a copy.
pub(super) unsafe fn keep(
    bytes: *const c_void,
    length: usize,
    release: Release,
) -> Result<Loan<std::borrow::Cow<'static, [u8]>>, Failure> {
    // SAFETY: passed on from the caller, whose bytes last until their release.
    let bytes = unsafe { pointer::array(bytes.cast::<u8>(), length, "bytes") }?;
    let mut loan = Loan { lent: std::borrow::Cow::Borrowed(bytes), release };
    if loan.release.0.is_none() {
        let mut copy = Vec::new();
        copy.try_reserve_exact(length).map_err(|_| Failure::Invalid("bytes", "is too long to copy"))?;
        copy.extend_from_slice(bytes);
        loan.lent = copy.into();
    }
    Ok(loan)
}

/// Stores in `handle` what `open` gives. Where the system refused a file, `errno` says why.
pub(crate) unsafe fn open_into<T>(
    handle: *mut *mut T,
    name: &'static str,
    error: *mut cardindex_error,
    open: impl FnOnce() -> Result<Result<T, Error>, Failure>,
) -> cardindex_status {
    let mut code = None;
    // SAFETY: passed on from the caller.
    let status = unsafe {
        guard(error, || {
            let (handle, opened) = (pointer::preset(handle, ptr::null_mut(), name)?, open()?);
            if let Err(Error::Io { cause, .. }) = &opened {
                code = Some(cause.raw_os_error().unwrap_or(0));
            }
            *handle = Box::into_raw(Box::new(opened?));
            Ok(())
        })
    };
    if let Some(code) = code {
        errno::set_errno(errno::Errno(code));
    }
    status
}

/// What makes a handle of an index, under the caller's options.
unsafe fn finisher(options: *const cardindex_open_options) -> Result<impl Fn(Index) -> cardindex_index, Failure> {
    // SAFETY: passed on from the caller.
    let options = unsafe { pointer::options(options) }?;
    if options.read.is_some() {
        return Err(Failure::Invalid("options", "may have `read` only for `cardindex_index_new_from_reader`"));
    }
    with_checks(&options)
}

fn with_checks(options: &cardindex_open_options) -> Result<impl Fn(Index) -> cardindex_index + use<>, Failure> {
    let checks = match options.checks()? {
        CARDINDEX_CHECKS_ONCE => Checks::Once,
        CARDINDEX_CHECKS_NEVER => Checks::Never,
        CARDINDEX_CHECKS_ALWAYS | CARDINDEX_CHECKS_AUTO => Checks::Always,
    };
    Ok(move |index: Index| cardindex_index::owning(index.with_checks(checks)))
}

/// Maps a `.cardindex` file into memory and checks its head. `path` has a closing NUL. The file may be replaced or
/// removed while it is open, as a build replaces it, but not written to or cut short.
///
/// Where the system refuses the file, it gives `CARDINDEX_READ_FAILED` and sets `errno`, to 0 for what is not a regular
/// file.
///
/// This function and all that follow it are in libcardindex, and not in libcardindex-inference.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_new_from_file(
    path: *const c_char,
    options: *const cardindex_open_options,
    index: *mut *mut cardindex_index,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        open_into(index, "index", error, || {
            let (path, finish) = (pointer::path(path).ok_or(Failure::Null("path"))?, finisher(options)?);
            Ok(Index::open(path).map(finish))
        })
    }
}

/// Opens the bytes of a whole `.cardindex` file, which need no alignment. Where `release` is NULL they are copied.
/// Otherwise they are used in place, and must not change or move until `release` is called with `context`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_new_from_bytes(
    bytes: *const c_void,
    length: usize,
    release: cardindex_release_fn,
    context: *mut c_void,
    options: *const cardindex_open_options,
    index: *mut *mut cardindex_index,
    error: *mut cardindex_error,
) -> cardindex_status {
    let release = Release(release, context);
    // SAFETY: the contract.
    unsafe {
        open_into(index, "index", error, || {
            let finish = finisher(options)?;
            Ok(Index::from_bytes(keep(bytes, length, release)?).map(finish))
        })
    }
}

/// Opens an index through `options->read`, which must be set. It reads and keeps the head, and reads the rest as
/// queries need it. `release`, which may be NULL, is called with `options->read_context` after the last read, unless
/// `options` itself cannot be read.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_new_from_reader(
    options: *const cardindex_open_options,
    release: cardindex_release_fn,
    index: *mut *mut cardindex_index,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        let given = shared(options, "options")
            .and_then(|_| pointer::options(options))
            .map(|options| (options, Loan { lent: options.reader(), release: Release(release, options.read_context) }));
        open_into(index, "index", error, || {
            let (options, reader) = given?;
            let finish = options.read.ok_or(Failure::Null("read")).and_then(|_| with_checks(&options))?;
            Ok(Index::from_reader(reader).map(finish))
        })
    }
}

/// Frees an index, and with it the handle that `cardindex_index_model` gave. The file stays open until all else that
/// was made from it is freed too. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_free(index: *mut cardindex_index) {
    // SAFETY: the contract.
    unsafe { pointer::free(index, |index| index.owner().is_ok()) }
}

/// As `cardindex_index_new_from_file`, for a `.cardmodel` file, all of which is checked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_new_from_file(
    path: *const c_char,
    model: *mut *mut cardindex_model,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        open_into(model, "model", error, || {
            Ok(Model::open(pointer::path(path).ok_or(Failure::Null("path"))?).map(cardindex_model::boxed))
        })
    }
}

/// As `cardindex_index_new_from_bytes`, for a `.cardmodel` file, all of which is checked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_new_from_bytes(
    bytes: *const c_void,
    length: usize,
    release: cardindex_release_fn,
    context: *mut c_void,
    model: *mut *mut cardindex_model,
    error: *mut cardindex_error,
) -> cardindex_status {
    let release = Release(release, context);
    // SAFETY: the contract.
    unsafe {
        open_into(model, "model", error, || {
            Ok(Model::from_bytes(keep(bytes, length, release)?).map(cardindex_model::boxed))
        })
    }
}

/// Gives another handle on an owning model, or on the model of an owning index, which may outlive it. They share the
/// bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_clone(
    model: *const cardindex_model,
    clone: *mut *mut cardindex_model,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        open_into(clone, "clone", error, || Ok(Ok(cardindex_model::boxed(shared(model, "model")?.owner()?.clone()))))
    }
}

/// Writes an owning model, or the model of an owning index, as a `.cardmodel` file. `path` holds its old contents or
/// the whole new file, whatever happens.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_write_file(
    model: *const cardindex_model,
    path: *const c_char,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            Ok(shared(model, "model")?.owner()?.write(pointer::path(path).ok_or(Failure::Null("path"))?)?)
        })
    }
}

/// Frees a model. The file stays open until all else that was made from it is freed too. NULL does nothing, and nor
/// does the handle that `cardindex_index_model` gave.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_free(model: *mut cardindex_model) {
    // SAFETY: the contract.
    unsafe { pointer::free(model, |model| model.is_boxed) }
}
