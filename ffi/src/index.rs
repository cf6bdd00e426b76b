//! Opening an index, from memory or through a read callback, and verifying it.

use core::ffi::c_void;
use core::ptr;
use core::sync::atomic::AtomicU32;

use bytemuck::CheckedBitPattern;
use cardindex_core::{Index, ReadAt, ReadFailed};

use crate::arena::{self, Arena, room};
use crate::model::cardindex_model;
use crate::pointer::{self, Growable, shared};
use crate::status::{Failure, cardindex_error, cardindex_status, guard, size_or_zero, variant};

/// The bytes at the start of a file that `cardindex_index_head_length` needs.
pub const CARDINDEX_HEADER_BYTES: usize = 32;
const _: () = assert!(CARDINDEX_HEADER_BYTES == Index::HEADER_BYTES);

/// An open index: a model, and the rows. Threads may share it, each with its own scratch and cursors.
pub struct cardindex_index {
    pub(crate) index: Index<'static>,
    model: cardindex_model,
    /// The bytes of a lookup's scratch, kept because every lookup checks them.
    pub(crate) lookup_size: usize,
    /// What `index` borrows from, in an owning handle.
    #[cfg(feature = "training")]
    owner: Option<cardindex::Index>,
}

impl cardindex_index {
    fn placed(index: Index<'static>) -> Self {
        Self {
            index,
            model: cardindex_model::placed(*index.model()),
            lookup_size: room::<u64>(index.lookup_words()),
            #[cfg(feature = "training")]
            owner: None,
        }
    }
}

#[cfg(feature = "training")]
impl cardindex_index {
    pub(crate) fn owning(owner: cardindex::Index) -> Self {
        // SAFETY: it borrows from the heap, where the owner beside it keeps its bytes.
        let index = unsafe { core::mem::transmute::<Index<'_>, Index<'static>>(*owner.as_raw()) };
        Self { model: cardindex_model::owning(owner.model().clone()), owner: Some(owner), ..Self::placed(index) }
    }

    #[inline]
    pub(crate) fn owner(&self) -> Result<&cardindex::Index, Failure> {
        self.owner.as_ref().ok_or_else(|| Failure::not_owning("index"))
    }
}

/// When pages and directory nodes are held against their checksums. The head always is, on opening.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_checks {
    /// `ONCE` for a file in memory, and `ALWAYS` through a read callback.
    CARDINDEX_CHECKS_AUTO = 0,
    /// On every use.
    CARDINDEX_CHECKS_ALWAYS = 1,
    /// On the first use. It takes a bit for each page, which `cardindex_index_size` counts in.
    CARDINDEX_CHECKS_ONCE = 2,
    /// Never, for a file that has passed `cardindex_index_verify`. Damage can then give wrong answers, but no crash.
    CARDINDEX_CHECKS_NEVER = 3,
}
use cardindex_checks::*;

/// Fills all of `buffer` from `offset` in the file and returns 0, or returns anything else. Threads that share an index
/// call it at once.
pub type cardindex_read_fn =
    Option<unsafe extern "C" fn(context: *mut c_void, offset: u64, buffer: *mut c_void, length: usize) -> i32>;

/// How to open an index.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct cardindex_open_options {
    /// The struct's `sizeof`.
    pub size: u32,
    /// A `cardindex_checks`.
    pub checks: u32,
    /// Where this is set, only the file's head is in memory, and the rest is read as queries need it.
    pub read: cardindex_read_fn,
    /// Passed to `read`.
    pub read_context: *mut c_void,
}

// SAFETY: it begins with its size, and is integers and nullable pointers with no gaps.
unsafe impl Growable for cardindex_open_options {}

/// The size and shape of an index, beyond its model.
#[repr(C)]
pub struct cardindex_index_info {
    /// Set by the caller to the struct's `sizeof`.
    pub size: u32,
    /// The levels of the directory.
    pub levels: u32,
    /// The number of pages.
    pub pages: u64,
    /// The number of segments.
    pub segments: u64,
    /// The size of the whole file.
    pub file_bytes: u64,
    /// The part of it that is text dictionaries.
    pub dictionary_bytes: u64,
    /// The part that is pages.
    pub page_bytes: u64,
    /// The part that is the directory.
    pub directory_bytes: u64,
    /// The part that is segments.
    pub segment_bytes: u64,
    /// The pages that are left to search after the model, for the median page's keys.
    pub median_window: u32,
    /// The same, at worst.
    pub worst_window: u32,
}

// SAFETY: it begins with its size, and is integers with no gaps.
unsafe impl Growable for cardindex_index_info {}

pub(crate) struct Reader {
    read: cardindex_read_fn,
    context: *mut c_void,
}

// SAFETY: the header tells the callback that threads call it at once.
unsafe impl Sync for Reader {}

impl ReadAt for Reader {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed> {
        // SAFETY: the buffer is as long as the callback is told, and the context is the caller's own.
        let result =
            self.read.map(|read| unsafe { read(self.context, offset, buffer.as_mut_ptr().cast(), buffer.len()) });
        if result == Some(0) { Ok(()) } else { Err(ReadFailed) }
    }
}

impl cardindex_open_options {
    pub(crate) fn reader(&self) -> Reader {
        Reader { read: self.read, context: self.read_context }
    }

    pub(crate) fn checks(&self) -> Result<cardindex_checks, Failure> {
        Ok(match variant(self.checks, "checks")? {
            CARDINDEX_CHECKS_AUTO if self.read.is_some() => CARDINDEX_CHECKS_ALWAYS,
            CARDINDEX_CHECKS_AUTO => CARDINDEX_CHECKS_ONCE,
            checks => checks,
        })
    }

    /// The index as these options ask for it, but for its checks, and the memory that it needs in all.
    fn open<'a>(&self, bytes: &'a [u8], reader: &'a Reader) -> Result<(Index<'a>, usize), Failure> {
        let index = if self.read.is_some() { Index::open_with(bytes, reader) } else { Index::open(bytes) }?;
        let check_words = if matches!(self.checks()?, CARDINDEX_CHECKS_ONCE) { index.check_words() } else { 0 };
        Ok((index, room::<Reader>(1) + room::<cardindex_index>(1) + room::<AtomicU32>(check_words)))
    }
}

/// Finds the length of a file's head from its first `CARDINDEX_HEADER_BYTES`. The head is the model and a few hundred
/// bytes more. The length is checked only on opening, so hold it against the file's before allocating that much.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_head_length(
    header: *const c_void,
    length: usize,
    head_length: *mut u64,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let header = pointer::array(header.cast(), length, "header")?;
            pointer::output(head_length, "head_length")?.write(Index::head_length(header)?);
            Ok(())
        })
    }
}

/// The `memory` that `cardindex_index_open` needs for these arguments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_size(
    bytes: *const c_void,
    length: usize,
    options: *const cardindex_open_options,
) -> usize {
    size_or_zero(|| {
        // SAFETY: the contract.
        let (bytes, options) = unsafe { (pointer::array(bytes.cast(), length, "bytes")?, pointer::options(options)?) };
        Ok(options.open(bytes, &options.reader())?.1)
    })
}

/// Checks the head of a `.cardindex` file and opens it in place. `bytes` is the whole file, or with `options->read` at
/// least its head. The index borrows `bytes`, which need no alignment, and lives in `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_open(
    bytes: *const c_void,
    length: usize,
    options: *const cardindex_open_options,
    memory: *mut c_void,
    memory_size: usize,
    index: *mut *const cardindex_index,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let index = pointer::preset(index, ptr::null(), "index")?;
            let (bytes, options) = (pointer::array(bytes.cast(), length, "bytes")?, pointer::options(options)?);
            // The index points at its reader, whose place is known only once the file has given the size to check.
            let needed = options.open(bytes, &options.reader())?.1;
            let mut arena = Arena::new(memory, memory_size, needed, "memory")?;
            let (opened, _) = options.open(bytes, arena.slot().write(options.reader()))?;
            let opened = match options.checks()? {
                CARDINDEX_CHECKS_ONCE => opened.check_once(arena.filled(opened.check_words(), AtomicU32::default))?,
                CARDINDEX_CHECKS_NEVER => opened.unchecked(),
                CARDINDEX_CHECKS_ALWAYS | CARDINDEX_CHECKS_AUTO => opened,
            };
            *index = arena.slot().write(cardindex_index::placed(opened));
            Ok(())
        })
    }
}

/// The index's model, which lives as long as the index does. NULL gives NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_model(index: *const cardindex_index) -> *const cardindex_model {
    // SAFETY: the contract.
    unsafe { shared(index, "index") }.map_or(ptr::null(), |index| &index.model)
}

/// Describes an index. Set `info->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_describe(
    index: *const cardindex_index,
    info: *mut cardindex_index_info,
    error: *mut cardindex_error,
) -> cardindex_status {
    let describe = |info: cardindex_core::IndexInfo| cardindex_index_info {
        size: 0,
        levels: info.levels,
        pages: info.pages,
        segments: info.segments,
        file_bytes: info.file_bytes,
        dictionary_bytes: info.dictionary_bytes,
        page_bytes: info.page_bytes,
        directory_bytes: info.directory_bytes,
        segment_bytes: info.segment_bytes,
        median_window: info.median_window,
        worst_window: info.worst_window,
    };
    // SAFETY: the contract.
    unsafe { guard(error, || pointer::fill(info, &describe(shared(index, "index")?.index.info()))) }
}

/// The `scratch` that `cardindex_index_verify` needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_verify_size(index: *const cardindex_index) -> usize {
    // SAFETY: the contract.
    size_or_zero(|| Ok(room::<u64>(unsafe { shared(index, "index") }?.index.verify_words())))
}

/// Reads the whole file, and holds its parts against their checksums and against each other.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_index_verify(
    index: *const cardindex_index,
    scratch: *mut c_void,
    scratch_size: usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let index = &shared(index, "index")?.index;
            Ok(index.verify(arena::scratch(scratch, scratch_size, index.verify_words())?)?)
        })
    }
}
