//! Statuses, their messages, and the guard that every fallible function runs in.

use core::ffi::{CStr, c_char};
use core::fmt::{self, Write};
use core::mem::MaybeUninit;

use bytemuck::CheckedBitPattern;
use cardindex_core::Error;

/// What came of a call. Later releases may add values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_status {
    /// Success.
    CARDINDEX_OK = 0,
    /// A pointer that is needed is NULL.
    CARDINDEX_NULL_POINTER = 1,
    /// A pointer is not aligned for its type, or memory not to `CARDINDEX_ALIGNMENT`.
    CARDINDEX_MISALIGNED = 2,
    /// A buffer is too short. `cardindex_error.needed` gives a size that is enough.
    CARDINDEX_BUFFER_TOO_SMALL = 3,
    /// An unknown enum value or option, a wrong number of values, a faulty clause, or input that breaks a limit.
    CARDINDEX_INVALID_ARGUMENT = 4,
    /// The table has no column of that number or name.
    CARDINDEX_NO_SUCH_COLUMN = 5,
    /// A value or a batch does not suit its column's type.
    CARDINDEX_TYPE_MISMATCH = 6,
    /// The query was made for a table with other columns.
    CARDINDEX_OTHER_SCHEMA = 7,
    /// The bytes are neither a model nor an index.
    CARDINDEX_NOT_CARDINDEX = 8,
    /// An index was needed, and this is a model.
    CARDINDEX_NOT_AN_INDEX = 9,
    /// A model was needed, and this is an index.
    CARDINDEX_NOT_A_MODEL = 10,
    /// The file has a format version or a required section that this library does not know.
    CARDINDEX_UNSUPPORTED_FORMAT = 11,
    /// The file ends early.
    CARDINDEX_TRUNCATED = 12,
    /// A part of the file fails its checksum or breaks the format's rules.
    CARDINDEX_DAMAGED = 13,
    /// The read callback failed, or the system refused to open a file.
    CARDINDEX_READ_FAILED = 14,
    /// The write callback failed, or a build or a table could not write a file.
    CARDINDEX_WRITE_FAILED = 15,
    /// The progress callback cancelled the build.
    CARDINDEX_CANCELLED = 16,
    /// The training device is absent or failed.
    CARDINDEX_DEVICE_FAILED = 17,
    /// A bug in the library.
    CARDINDEX_INTERNAL = 18,
    /// The system refused the memory that a build or a query asked for.
    CARDINDEX_OUT_OF_MEMORY = 19,
    /// Another writer has the table open.
    CARDINDEX_LOCKED = 20,
}
use cardindex_status::*;

/// The details of a failure. A call that succeeds leaves it alone.
#[repr(C)]
pub struct cardindex_error {
    /// After `CARDINDEX_BUFFER_TOO_SMALL`, a size that is enough, in the unit of the argument that fell short. Else 0.
    pub needed: u64,
    /// The cause, in UTF-8 with a closing NUL. In firmware it is the status's own message.
    pub message: [c_char; 248],
}

/// The library's release, such as "0.1.0". The text is static.
#[unsafe(no_mangle)]
pub extern "C" fn cardindex_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// Static text for a `cardindex_status`, never NULL. `cardindex_error.message` says more.
#[unsafe(no_mangle)]
pub extern "C" fn cardindex_status_message(status: u32) -> *const c_char {
    status_message(status).as_ptr()
}

fn status_message(status: u32) -> &'static CStr {
    match bytemuck::checked::try_cast(status) {
        Ok(CARDINDEX_OK) => c"success",
        Ok(CARDINDEX_NULL_POINTER) => c"a pointer is NULL",
        Ok(CARDINDEX_MISALIGNED) => c"a pointer is misaligned",
        Ok(CARDINDEX_BUFFER_TOO_SMALL) => c"a buffer is too small",
        Ok(CARDINDEX_INVALID_ARGUMENT) => c"an argument is invalid",
        Ok(CARDINDEX_NO_SUCH_COLUMN) => c"no such column",
        Ok(CARDINDEX_TYPE_MISMATCH) => c"a value does not suit its column",
        Ok(CARDINDEX_OTHER_SCHEMA) => c"the query is for another table",
        Ok(CARDINDEX_NOT_CARDINDEX) => c"not a CardIndex file",
        Ok(CARDINDEX_NOT_AN_INDEX) => c"a model, not an index",
        Ok(CARDINDEX_NOT_A_MODEL) => c"an index, not a model",
        Ok(CARDINDEX_UNSUPPORTED_FORMAT) => c"the file needs a newer library",
        Ok(CARDINDEX_TRUNCATED) => c"the file is truncated",
        Ok(CARDINDEX_DAMAGED) => c"the file is damaged",
        Ok(CARDINDEX_READ_FAILED) => c"a read failed",
        Ok(CARDINDEX_WRITE_FAILED) => c"a write failed",
        Ok(CARDINDEX_CANCELLED) => c"the build was cancelled",
        Ok(CARDINDEX_DEVICE_FAILED) => c"the training device failed",
        Ok(CARDINDEX_INTERNAL) => c"internal error",
        Ok(CARDINDEX_OUT_OF_MEMORY) => c"out of memory",
        Ok(CARDINDEX_LOCKED) => c"another writer has the table",
        Err(_) => c"unknown status",
    }
}

/// The cause of a failure. Each `&str` names an argument as the header does.
pub(crate) enum Failure {
    Core(Error),
    Null(&'static str),
    Misaligned(&'static str),
    TooSmall(&'static str, usize),
    /// An enum argument, and the value that it had.
    Unknown(&'static str, u32),
    /// An argument, and what is wrong with it.
    Invalid(&'static str, &'static str),
    NoSuchName,
    PrefixNotText,
    #[cfg(feature = "training")]
    Described(cardindex_status, String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Core(error)
    }
}

fn status_of(error: &Error) -> cardindex_status {
    match error {
        Error::RowLength { .. }
        | Error::UnbalancedGroups
        | Error::TooDeep
        | Error::NotAJoinModel
        | Error::NoSuchTable(_)
        | Error::NoSuchRelation(_)
        | Error::JoinTooLarge
        | Error::BadTarget(_)
        | Error::OtherNeighbour
        | Error::UndeclaredJoin(_) => CARDINDEX_INVALID_ARGUMENT,
        Error::NoSuchColumn(_) => CARDINDEX_NO_SUCH_COLUMN,
        Error::TypeMismatch { .. } => CARDINDEX_TYPE_MISMATCH,
        Error::OtherSchema => CARDINDEX_OTHER_SCHEMA,
        Error::NotCardIndex | Error::IsJoinModel => CARDINDEX_NOT_CARDINDEX,
        Error::NotAnIndex => CARDINDEX_NOT_AN_INDEX,
        Error::NotAModel => CARDINDEX_NOT_A_MODEL,
        Error::Version { .. } | Error::UnknownSection(_) => CARDINDEX_UNSUPPORTED_FORMAT,
        Error::Truncated { .. } => CARDINDEX_TRUNCATED,
        Error::Checksum(_) | Error::Malformed(_) => CARDINDEX_DAMAGED,
        Error::Read { .. } => CARDINDEX_READ_FAILED,
        // The core's own `BufferTooSmall` is among these: sizes are checked here first, in the caller's units.
        _ => CARDINDEX_INTERNAL,
    }
}

#[cfg(feature = "training")]
impl From<cardindex::Error> for Failure {
    #[cold]
    fn from(error: cardindex::Error) -> Self {
        use cardindex::{BuildError, Error};
        let status = match &error {
            Error::File { cause, .. } => status_of(cause),
            Error::Io { .. } => CARDINDEX_READ_FAILED,
            Error::NoSuchColumn { .. } | Error::AmbiguousColumn { .. } => CARDINDEX_NO_SUCH_COLUMN,
            Error::TypeMismatch { .. } => CARDINDEX_TYPE_MISMATCH,
            Error::OtherSchema => CARDINDEX_OTHER_SCHEMA,
            Error::Locked { .. } => CARDINDEX_LOCKED,
            Error::Build(BuildError::Cancelled) => CARDINDEX_CANCELLED,
            Error::OutOfMemory { .. } | Error::Build(BuildError::OutOfMemory { .. }) => CARDINDEX_OUT_OF_MEMORY,
            Error::Device(_) | Error::Build(BuildError::Trainer(_)) => CARDINDEX_DEVICE_FAILED,
            Error::Build(BuildError::File { .. } | BuildError::Io(_)) => CARDINDEX_WRITE_FAILED,
            _ => CARDINDEX_INVALID_ARGUMENT,
        };
        Self::Described(status, error.to_string())
    }
}

impl Failure {
    #[cfg(feature = "training")]
    pub fn not_owning(name: &'static str) -> Self {
        Self::Invalid(name, "must be an owning handle, not one that is placed in the caller's memory")
    }

    /// The status, and the size that was needed.
    #[inline(always)]
    fn outcome(&self) -> (cardindex_status, usize) {
        let status = match self {
            Self::TooSmall(_, needed) => return (CARDINDEX_BUFFER_TOO_SMALL, *needed),
            Self::Core(error) => status_of(error),
            Self::Null(_) => CARDINDEX_NULL_POINTER,
            Self::Misaligned(_) => CARDINDEX_MISALIGNED,
            Self::Unknown(..) | Self::Invalid(..) => CARDINDEX_INVALID_ARGUMENT,
            Self::NoSuchName => CARDINDEX_NO_SUCH_COLUMN,
            Self::PrefixNotText => CARDINDEX_TYPE_MISMATCH,
            #[cfg(feature = "training")]
            Self::Described(status, _) => *status,
        };
        (status, 0)
    }

    #[cold]
    #[inline(never)]
    unsafe fn report(self, error: *mut cardindex_error) -> cardindex_status {
        // SAFETY: passed on from the caller.
        unsafe {
            store(error, self.outcome(), |_, message| {
                // A message that does not fit is cut short.
                let _ = write!(Message(message), "{self}");
            })
        }
    }
}

/// Reports the status's own text as the message. Firmware does, and so carries no names and no formatting code.
#[inline(never)]
unsafe fn report_briefly(outcome: (cardindex_status, usize), error: *mut cardindex_error) -> cardindex_status {
    // SAFETY: passed on from the caller.
    unsafe {
        store(error, outcome, |status, message| {
            message.iter_mut().zip(status_message(status as u32).to_bytes()).for_each(|(to, from)| *to = *from);
        })
    }
}

/// Fills `error`, if there is one. `describe` writes into a message of zeros.
unsafe fn store(
    error: *mut cardindex_error,
    (status, needed): (cardindex_status, usize),
    describe: impl FnOnce(cardindex_status, &mut [u8]),
) -> cardindex_status {
    if !error.is_null() && error.is_aligned() {
        // SAFETY: checked, and passed on from the caller.
        let error = unsafe { &mut *error.cast::<MaybeUninit<cardindex_error>>() };
        let error = error.write(cardindex_error { needed: needed as u64, message: [0; _] });
        describe(status, bytemuck::cast_slice_mut(&mut error.message));
    }
    status
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Core(error) => error.fmt(f),
            Self::Null(name) => write!(f, "`{name}` is NULL"),
            Self::Misaligned(name) => write!(f, "`{name}` is misaligned"),
            Self::TooSmall(name, needed) => write!(f, "`{name}` is too small: {needed} is enough"),
            Self::Unknown(name, value) => write!(f, "`{name}` cannot be {value}"),
            Self::Invalid(name, fault) => write!(f, "`{name}` {fault}"),
            Self::NoSuchName => f.write_str("no column has that name"),
            Self::PrefixNotText => f.write_str("a prefix must be text"),
            #[cfg(feature = "training")]
            Self::Described(_, message) => f.write_str(message),
        }
    }
}

/// The unwritten part of a zeroed buffer. It takes whole characters only, and leaves the last zero.
struct Message<'a>(&'a mut [u8]);

impl Write for Message<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let length = (0..self.0.len()).rfind(|&length| text.is_char_boundary(length)).ok_or(fmt::Error)?;
        let (written, rest) = core::mem::take(&mut self.0).split_at_mut(length);
        written.copy_from_slice(&text.as_bytes()[..length]);
        self.0 = rest;
        if length == text.len() { Ok(()) } else { Err(fmt::Error) }
    }
}

/// The variant that a fixed-width integer from C stands for.
#[inline]
pub(crate) fn variant<T: CheckedBitPattern>(value: u32, name: &'static str) -> Result<T, Failure> {
    bytemuck::checked::try_cast(value).map_err(|_| Failure::Unknown(name, value))
}

/// Runs `body`, and where there is unwinding turns a panic into a failure.
#[inline(always)]
pub(crate) fn contain<T>(body: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    #[cfg(not(feature = "training"))]
    return body();
    #[cfg(feature = "training")]
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(body)).unwrap_or_else(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Err(Failure::Described(CARDINDEX_INTERNAL, format!("internal error: {}", cause.unwrap_or("a panic"))))
    })
}

/// Runs the body of an exported function, and reports its failure through `error`.
#[inline(always)]
pub(crate) unsafe fn guard(
    error: *mut cardindex_error,
    body: impl FnOnce() -> Result<(), Failure>,
) -> cardindex_status {
    match contain(body) {
        Ok(()) => CARDINDEX_OK,
        // SAFETY: passed on from the caller.
        Err(failure) if cfg!(target_os = "none") => unsafe { report_briefly(failure.outcome(), error) },
        // SAFETY: as above.
        Err(failure) => unsafe { failure.report(error) },
    }
}

/// Runs the body of a `_size` function, which leaves it to the call that follows to report a bad argument.
#[inline(always)]
pub(crate) fn size_or_zero(body: impl FnOnce() -> Result<usize, Failure>) -> usize {
    contain(body).unwrap_or(0)
}
