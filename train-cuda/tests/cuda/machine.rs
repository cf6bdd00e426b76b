//! The settings and counters of the stand-in driver, which has a machine for each thread. `emulator/driver.cpp` lists
//! them.

use std::ffi::{CStr, c_char};
use std::sync::LazyLock;

use libloading::Library;

// SAFETY: the library's initialisers ask nothing of the caller.
static DRIVER: LazyLock<Library> =
    LazyLock::new(|| unsafe { Library::new("libcuda.so.1") }.expect("there is a driver"));

fn value(name: &CStr) -> *mut i64 {
    type Lookup = unsafe extern "C" fn(*const c_char) -> *mut i64;
    // SAFETY: that is the function's type in the stand-in, and the name is a C string.
    unsafe {
        let lookup = DRIVER.get::<Lookup>("emulator_value");
        lookup.expect("this test needs the stand-in driver: run `make test-cuda`")(name.as_ptr())
    }
}

pub fn get(name: &CStr) -> i64 {
    // SAFETY: the value is this thread's own, and lives as long as the thread.
    unsafe { *value(name) }
}

/// Gives the value that was there.
pub fn set(name: &CStr, to: i64) -> i64 {
    // SAFETY: as in `get`.
    unsafe { value(name).replace(to) }
}
