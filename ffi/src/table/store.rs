//! A host's callbacks, as a table's store.

use core::ffi::{CStr, c_char, c_void};
use std::ffi::CString;
use std::io;

use cardindex::{Store, StoredBytes};

use crate::pointer::{self, Growable};
use crate::status::Failure;
use crate::training::cardindex_write_fn;

/// Takes the name of one file, with a closing NUL, and returns 0.
pub type cardindex_name_fn = Option<unsafe extern "C" fn(context: *mut c_void, name: *const c_char) -> i32>;

/// Named byte strings, or files, that a host keeps within its own transactions, such as in tables of a database. The host makes
/// a commit's writes atomic and durable, and keeps other writers out.
///
/// Each callback returns 0, or an `errno` value. A name is ASCII with a closing NUL. They run on the thread that called the
/// library, and never within a `_free` function, a snapshot's function or a rollback. Opening and refreshing only read.
#[repr(C)]
pub struct cardindex_store {
    /// The struct's `sizeof`.
    pub size: u32,
    /// Must be 0.
    pub flags: u32,
    /// Passed to each callback.
    pub context: *mut c_void,
    /// Passes a file's bytes to `deliver`, with `sink`, in any pieces at their offsets in the file. A piece may not begin past the
    /// end of those before it, and replaces what they had there. Bytes before `offset` may be left out. It returns `ENOENT` for a
    /// file that is absent, and what `deliver` does if that is not 0.
    pub read: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            name: *const c_char,
            offset: u64,
            deliver: cardindex_write_fn,
            sink: *mut c_void,
        ) -> i32,
    >,
    /// Stores bytes at an offset that is not past the file's end. An absent file is made, even for no bytes. A file is written
    /// from start to end, and then perhaps its first bytes again. Only a log is written after it has been read.
    pub write: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            name: *const c_char,
            offset: u64,
            bytes: *const c_void,
            length: usize,
        ) -> i32,
    >,
    /// Gives a file the name of another, which it replaces if that exists.
    pub rename: Option<unsafe extern "C" fn(context: *mut c_void, from: *const c_char, to: *const c_char) -> i32>,
    /// Removes a file.
    pub remove: cardindex_name_fn,
    /// Passes each file's name to `each`, with `sink`.
    pub list: Option<unsafe extern "C" fn(context: *mut c_void, each: cardindex_name_fn, sink: *mut c_void) -> i32>,
}

// SAFETY: it begins with its size, and is integers and nullable pointers with no gaps.
unsafe impl Growable for cardindex_store {}

pub(super) struct HostStore(cardindex_store);

// SAFETY: the header says that the callbacks run on the thread that calls the library.
unsafe impl Send for HostStore {}
// SAFETY: as above.
unsafe impl Sync for HostStore {}

impl HostStore {
    pub unsafe fn new(store: *const cardindex_store) -> Result<Self, Failure> {
        // SAFETY: passed on from the caller.
        let own = unsafe { pointer::options(store) }?;
        let is_whole = own.read.is_some()
            && own.write.is_some()
            && own.rename.is_some()
            && own.remove.is_some()
            && own.list.is_some();
        match own.flags {
            0 if is_whole => Ok(Self(own)),
            0 => Err(Failure::Invalid("store", "needs all of its callbacks")),
            flags => Err(Failure::Unknown("flags", flags)),
        }
    }
}

fn outcome(code: Option<i32>) -> io::Result<()> {
    code.filter(|&code| code != 0).map_or(Ok(()), |code| Err(io::Error::from_raw_os_error(code)))
}

/// A file's bytes from `start` on, so far.
struct Pieces {
    start: u64,
    bytes: Vec<u8>,
}

/// `EINVAL` and `ENOMEM`, which are the same on every Unix.
const INVALID: i32 = 22;
const NO_MEMORY: i32 = 12;

unsafe extern "C" fn deliver(sink: *mut c_void, offset: u64, bytes: *const c_void, length: usize) -> i32 {
    // SAFETY: the host passes back the sink that it was given, and bytes that are as long as it says.
    let (pieces, bytes) = unsafe { (&mut *sink.cast::<Pieces>(), pointer::array(bytes.cast::<u8>(), length, "bytes")) };
    let at = usize::try_from(offset.saturating_sub(pieces.start)).ok().filter(|&at| at <= pieces.bytes.len());
    let (Ok(bytes), Some(at)) = (bytes, at) else { return INVALID };
    let bytes =
        bytes.get(usize::try_from(pieces.start.saturating_sub(offset)).unwrap_or(usize::MAX)..).unwrap_or_default();
    let (again, new) = bytes.split_at(bytes.len().min(pieces.bytes.len() - at));
    if pieces.bytes.try_reserve(new.len()).is_err() {
        return NO_MEMORY;
    }
    pieces.bytes[at..][..again.len()].copy_from_slice(again);
    pieces.bytes.extend_from_slice(new);
    0
}

unsafe extern "C" fn add_name(sink: *mut c_void, name: *const c_char) -> i32 {
    if name.is_null() {
        return INVALID;
    }
    // SAFETY: the host passes back the sink that it was given, and a name with a closing NUL.
    unsafe { (*sink.cast::<Vec<String>>()).push(CStr::from_ptr(name).to_string_lossy().into()) };
    0
}

impl Store for HostStore {
    fn read(&self, name: &str, offset: u64) -> io::Result<StoredBytes> {
        let (name, mut pieces) = (CString::new(name)?, Pieces { start: offset, bytes: Vec::new() });
        // SAFETY: the callback and its context are the host's own, and the sink outlives the call.
        outcome(self.0.read.map(|read| unsafe {
            read(self.0.context, name.as_ptr(), offset, Some(deliver), (&raw mut pieces).cast())
        }))?;
        Ok(Box::new(pieces.bytes.into_boxed_slice()))
    }

    fn write(&self, name: &str, offset: u64, bytes: &[u8]) -> io::Result<()> {
        let name = CString::new(name)?;
        // SAFETY: the callback and its context are the host's own.
        outcome(
            self.0.write.map(|write| unsafe {
                write(self.0.context, name.as_ptr(), offset, bytes.as_ptr().cast(), bytes.len())
            }),
        )
    }

    fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        let (from, to) = (CString::new(from)?, CString::new(to)?);
        // SAFETY: as above.
        outcome(self.0.rename.map(|rename| unsafe { rename(self.0.context, from.as_ptr(), to.as_ptr()) }))
    }

    fn remove(&self, name: &str) -> io::Result<()> {
        let name = CString::new(name)?;
        // SAFETY: as above.
        outcome(self.0.remove.map(|remove| unsafe { remove(self.0.context, name.as_ptr()) }))
    }

    fn list(&self) -> io::Result<Vec<String>> {
        let mut names = Vec::<String>::new();
        // SAFETY: as above, and the sink outlives the call.
        outcome(self.0.list.map(|list| unsafe { list(self.0.context, Some(add_name), (&raw mut names).cast()) }))
            .map(|()| names)
    }

    fn sync(&self, _: Option<&str>) -> io::Result<()> {
        Ok(())
    }

    fn try_lock(&self) -> io::Result<bool> {
        Ok(true)
    }

    fn unlock(&self) {}

    fn is_transactional(&self) -> bool {
        true
    }
}
