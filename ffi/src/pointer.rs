//! Turns C's pointers into references, refusing those that are NULL or misaligned.
//!
//! Each function is unsafe in the same way: a pointer that passes those checks must be valid, for as long as the
//! result is used.

use core::mem::MaybeUninit;
use core::{ptr, slice};

use crate::status::Failure;

#[inline]
fn check<T>(pointer: *const T, name: &'static str) -> Result<(), Failure> {
    match pointer {
        _ if pointer.is_null() => Err(Failure::Null(name)),
        _ if !pointer.is_aligned() => Err(Failure::Misaligned(name)),
        _ => Ok(()),
    }
}

/// The start of an array. An empty one may be NULL.
#[inline]
fn start<T>(pointer: *const T, count: usize, name: &'static str) -> Result<*mut T, Failure> {
    match count {
        0 => Ok(ptr::dangling_mut()),
        _ if count > isize::MAX as usize / size_of::<T>() => Err(Failure::Invalid(name, "is longer than memory")),
        _ => check(pointer, name).map(|()| pointer.cast_mut()),
    }
}

#[inline]
pub(crate) unsafe fn shared<'a, T>(pointer: *const T, name: &'static str) -> Result<&'a T, Failure> {
    // SAFETY: checked, and valid by the contract.
    check(pointer, name).map(|()| unsafe { &*pointer })
}

#[inline]
pub(crate) unsafe fn exclusive<'a, T>(pointer: *mut T, name: &'static str) -> Result<&'a mut T, Failure> {
    // SAFETY: checked, and valid by the contract.
    check(pointer, name).map(|()| unsafe { &mut *pointer })
}

#[inline]
pub(crate) unsafe fn output<'a, T>(pointer: *mut T, name: &'static str) -> Result<&'a mut MaybeUninit<T>, Failure> {
    // SAFETY: passed on from the caller.
    unsafe { exclusive(pointer.cast(), name) }
}

/// An output that holds `blank` from now on, unless the call gets as far as to store its result.
#[inline]
pub(crate) unsafe fn preset<'a, T>(pointer: *mut T, blank: T, name: &'static str) -> Result<&'a mut T, Failure> {
    // SAFETY: passed on from the caller.
    unsafe { output(pointer, name) }.map(|output| output.write(blank))
}

#[inline]
pub(crate) unsafe fn array<'a, T>(pointer: *const T, count: usize, name: &'static str) -> Result<&'a [T], Failure> {
    // SAFETY: checked, and valid by the contract.
    start(pointer, count, name).map(|start| unsafe { slice::from_raw_parts(start, count) })
}

#[inline]
pub(crate) unsafe fn buffer<'a, T>(pointer: *mut T, count: usize, name: &'static str) -> Result<&'a mut [T], Failure> {
    // SAFETY: checked, and valid by the contract.
    start(pointer, count, name).map(|start| unsafe { slice::from_raw_parts_mut(start, count) })
}

#[cfg(feature = "training")]
pub(crate) unsafe fn text<'a>(
    text: *const core::ffi::c_char,
    length: usize,
    name: &'static str,
) -> Result<&'a str, Failure> {
    // SAFETY: passed on from the caller.
    str::from_utf8(unsafe { array(text.cast(), length, name) }?).map_err(|_| Failure::Invalid(name, "is not UTF-8"))
}

/// The path in a C string, unless that is NULL.
#[cfg(feature = "training")]
pub(crate) unsafe fn path(path: *const core::ffi::c_char) -> Option<std::path::PathBuf> {
    use std::os::unix::ffi::OsStrExt;
    // SAFETY: passed on from the caller.
    (!path.is_null()).then(|| std::ffi::OsStr::from_bytes(unsafe { core::ffi::CStr::from_ptr(path) }.to_bytes()).into())
}

/// Frees a handle, if `is_boxed` says that it came from a `Box`.
#[cfg(feature = "training")]
pub(crate) unsafe fn free<T>(handle: *mut T, is_boxed: impl FnOnce(&T) -> bool) {
    let _ = crate::status::contain(|| {
        // SAFETY: passed on from the caller, who uses the handle no more.
        unsafe { is_boxed(shared(handle, "handle")?).then(|| drop(Box::from_raw(handle))) };
        Ok(())
    });
}

/// A struct that later releases may lengthen.
///
/// # Safety
///
/// It begins with its size as a `u32`, has no padding, and is valid where any of its fields are all zeros.
pub(crate) unsafe trait Growable: Sized {}

/// The size that the caller's struct claims.
unsafe fn claimed_size<T: Growable>(pointer: *const T, name: &'static str) -> Result<usize, Failure> {
    const LONGEST: u32 = 4096;
    // SAFETY: the struct begins with its size.
    match *unsafe { shared(pointer.cast::<u32>(), name) }? {
        // A size that ends inside a field would leave half a pointer.
        size @ 1..=LONGEST if (size as usize).is_multiple_of(align_of::<T>()) => Ok(size as usize),
        _ => Err(Failure::Invalid(name, "must have its `size` set to its sizeof")),
    }
}

/// The caller's options, with zeros for the fields that it does not know. NULL is all zeros.
pub(crate) unsafe fn options<T: Growable>(pointer: *const T) -> Result<T, Failure> {
    let mut options = MaybeUninit::<T>::zeroed();
    // SAFETY: the caller's struct is as long as it claims, no more than `T` is copied, and `T` may be zeros.
    unsafe {
        if !pointer.is_null() {
            let bytes = array(pointer.cast::<u8>(), claimed_size(pointer, "options")?, "options")?;
            let (known, newer) = bytes.split_at(bytes.len().min(size_of::<T>()));
            if newer.iter().any(|&byte| byte != 0) {
                return Err(Failure::Invalid("options", "sets a field that this library does not know"));
            }
            ptr::copy_nonoverlapping(known.as_ptr(), options.as_mut_ptr().cast(), known.len());
        }
        Ok(options.assume_init())
    }
}

/// Stores the fields of `info` that the caller knows, and zeros in those that only it knows. Its size stays.
pub(crate) unsafe fn fill<T: Growable>(pointer: *mut T, info: &T) -> Result<(), Failure> {
    // SAFETY: the caller's struct is as long as it claims, which is at least the `u32`, and no more than `T` is copied.
    unsafe {
        let (size, skipped) = (claimed_size(pointer, "info")?, size_of::<u32>());
        let (from, to) = (ptr::from_ref(info).cast::<u8>().add(skipped), pointer.cast::<u8>().add(skipped));
        to.write_bytes(0, size - skipped);
        to.copy_from_nonoverlapping(from, size.min(size_of::<T>()) - skipped);
    }
    Ok(())
}
