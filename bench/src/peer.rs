//! The peers, in the native libraries that `peers/peers.h` describes.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_void};
use std::path::Path;
use std::rc::Rc;

use anyhow::{Context, Result};

use crate::grid::Corners;
use crate::options::System;

/// The ids beyond one for each row that a peer may write.
pub const SLACK: usize = 64;

type Handle = *mut c_void;

/// One system's library.
pub struct Library {
    system: CString,
    width: usize,
    variant: unsafe extern "C" fn(*const c_char, usize) -> *const c_char,
    load: unsafe extern "C" fn(*const c_char, usize, *const i32, usize, usize) -> Handle,
    free: unsafe extern "C" fn(Handle),
    range: unsafe extern "C" fn(Handle, *const i32, *const i32, *mut u64) -> usize,
    count: unsafe extern "C" fn(Handle, *const i32, *const i32) -> usize,
    point: unsafe extern "C" fn(Handle, *const i32, *mut u64) -> usize,
    insert: unsafe extern "C" fn(Handle, *const i32, u32),
    remove: unsafe extern "C" fn(Handle, *const i32, u32) -> bool,
    _code: libloading::Library,
}

impl Library {
    /// Opens the library that has `system` for tables of `width` columns.
    pub fn open(folder: &Path, system: System, width: usize) -> Result<Rc<Self>> {
        let (path, advice) = match system {
            System::Boost | System::BoostDynamic => {
                (folder.join(format!("boost-{width}.so")), format!(" with BENCH_WIDTHS={width}"))
            }
            _ => (folder.join("rust.so"), String::new()),
        };
        let advice = || format!("cannot load {}, which `make bench` builds{advice}", path.display());
        // SAFETY: the library is the benchmark's own, and these are the types of its header.
        unsafe {
            let code = libloading::Library::new(&path).with_context(advice)?;
            Ok(Rc::new(Self {
                system: CString::new(system.to_string())?,
                width,
                variant: *code.get("peer_variant")?,
                load: *code.get("peer_load")?,
                free: *code.get("peer_free")?,
                range: *code.get("peer_range")?,
                count: *code.get("peer_count")?,
                point: *code.get("peer_point")?,
                insert: *code.get("peer_insert")?,
                remove: *code.get("peer_remove")?,
                _code: code,
            }))
        }
    }

    /// The names of the ways to configure the system.
    pub fn variants(&self) -> Vec<String> {
        // SAFETY: the function takes any number, and gives a C string or null.
        let name =
            |number| unsafe { (self.variant)(self.system.as_ptr(), number).as_ref().map(|at| CStr::from_ptr(at)) };
        (0..).map_while(name).map(|name| name.to_string_lossy().into()).collect()
    }

    /// Bulk-loads coordinates, column after column, or makes a dynamic tree ready for them. `None` where the system does not take that many columns.
    pub fn load(self: &Rc<Self>, system: System, variant: usize, columns: &[i32]) -> Option<Peer> {
        let (name, rows) = (self.variants().into_iter().nth(variant)?, columns.len() / self.width);
        // SAFETY: the variant exists, and `columns` holds `width` columns of `rows`.
        let handle = unsafe { (self.load)(self.system.as_ptr(), variant, columns.as_ptr(), self.width, rows) };
        (!handle.is_null()).then(|| Peer { system, variant: name, rows, handle, library: self.clone() })
    }
}

/// One variant of one system, loaded with a table.
pub struct Peer {
    pub system: System,
    pub variant: String,
    pub rows: usize,
    handle: Handle,
    library: Rc<Library>,
}

impl Peer {
    pub fn range(&self, Corners { low, high }: &Corners, ids: &mut [u64]) -> u64 {
        // SAFETY: the handle is live, and the lengths are checked.
        unsafe { (self.library.range)(self.handle, self.corner(low), self.corner(high), self.room(ids)) as u64 }
    }

    pub fn count(&self, Corners { low, high }: &Corners) -> u64 {
        // SAFETY: the handle is live, and the lengths are checked.
        unsafe { (self.library.count)(self.handle, self.corner(low), self.corner(high)) as u64 }
    }

    pub fn point(&self, point: &[i32], ids: &mut [u64]) -> u64 {
        // SAFETY: the handle is live, and the lengths are checked.
        unsafe { (self.library.point)(self.handle, self.corner(point), self.room(ids)) as u64 }
    }

    /// Adds a row that the tree was made ready for, and does not have.
    pub fn insert(&mut self, point: &[i32], id: u64) {
        // SAFETY: the handle is live, and the length is checked.
        unsafe { (self.library.insert)(self.handle, self.corner(point), id as u32) }
    }

    pub fn remove(&mut self, point: &[i32], id: u64) -> bool {
        // SAFETY: the handle is live, and the length is checked.
        unsafe { (self.library.remove)(self.handle, self.corner(point), id as u32) }
    }

    fn corner(&self, coordinates: &[i32]) -> *const i32 {
        coordinates[..self.library.width].as_ptr()
    }

    fn room(&self, ids: &mut [u64]) -> *mut u64 {
        ids[..self.rows + SLACK].as_mut_ptr()
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.library.free)(self.handle) }
    }
}
