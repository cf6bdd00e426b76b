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

/// The answer to a search that a system does not offer.
pub const UNABLE: u64 = usize::MAX as u64;
/// A row's tag is its id modulo this.
pub const TAGS: u32 = 100;

type Handle = *mut c_void;

/// A type of coordinate, and how the names of its functions begin.
pub trait Coordinate: 'static {
    const PREFIX: &str;
}

impl Coordinate for i32 {
    const PREFIX: &str = "peer";
}

impl Coordinate for f64 {
    const PREFIX: &str = "plane";
}

/// The rows among which the nearest are sought.
#[repr(C)]
pub struct Filter {
    pub kind: Kind,
    pub tag: u32,
    pub low: [f64; 2],
    pub high: [f64; 2],
}

#[derive(Clone, Copy)]
#[repr(u32)]
pub enum Kind {
    All,
    Tag,
    Box,
}

/// One system's library.
pub struct Library<C = i32> {
    system: CString,
    width: usize,
    variant: unsafe extern "C" fn(*const c_char, usize) -> *const c_char,
    load: unsafe extern "C" fn(*const c_char, usize, *const C, usize, usize) -> Handle,
    free: unsafe extern "C" fn(Handle),
    range: unsafe extern "C" fn(Handle, *const C, *const C, *mut u64) -> usize,
    count: unsafe extern "C" fn(Handle, *const C, *const C) -> usize,
    point: unsafe extern "C" fn(Handle, *const C, *mut u64) -> usize,
    /// Only integers have these two, and only doubles the next.
    insert: Option<unsafe extern "C" fn(Handle, *const C, u32)>,
    remove: Option<unsafe extern "C" fn(Handle, *const C, u32) -> bool>,
    nearest: Option<unsafe extern "C" fn(Handle, &[C; 2], usize, &Filter, *mut u64) -> usize>,
    _code: libloading::Library,
}

impl<C: Coordinate> Library<C> {
    /// Opens the library that has `system` for tables of `width` columns.
    pub fn open(folder: &Path, system: System, width: usize) -> Result<Rc<Self>> {
        let (path, advice) = match system {
            System::Boost | System::BoostDynamic => {
                (folder.join(format!("boost-{width}.so")), format!(" with BENCH_WIDTHS={width}"))
            }
            System::BoostDoubles | System::Nanoflann => (folder.join("plane.so"), String::new()),
            _ => (folder.join("rust.so"), String::new()),
        };
        let advice = || format!("cannot load {}, which `make bench` builds{advice}", path.display());
        let name = |function| format!("{}_{function}", C::PREFIX);
        // SAFETY: the library is the benchmark's own, and these are the types of its header.
        unsafe {
            let code = libloading::Library::new(&path).with_context(advice)?;
            Ok(Rc::new(Self {
                system: CString::new(system.to_string())?,
                width,
                variant: *code.get(&*name("variant"))?,
                load: *code.get(&*name("load"))?,
                free: *code.get(&*name("free"))?,
                range: *code.get(&*name("range"))?,
                count: *code.get(&*name("count"))?,
                point: *code.get(&*name("point"))?,
                insert: code.get(&*name("insert")).ok().map(|function| *function),
                remove: code.get(&*name("remove")).ok().map(|function| *function),
                nearest: code.get(&*name("nearest")).ok().map(|function| *function),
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
    pub fn load(self: &Rc<Self>, system: System, variant: usize, columns: &[C]) -> Option<Peer<C>> {
        let (name, rows) = (self.variants().into_iter().nth(variant)?, columns.len() / self.width);
        // SAFETY: the variant exists, and `columns` holds `width` columns of `rows`.
        let handle = unsafe { (self.load)(self.system.as_ptr(), variant, columns.as_ptr(), self.width, rows) };
        (!handle.is_null()).then(|| Peer { system, variant: name, rows, handle, library: self.clone() })
    }
}

/// One variant of one system, loaded with a table.
pub struct Peer<C = i32> {
    pub system: System,
    pub variant: String,
    pub rows: usize,
    handle: Handle,
    library: Rc<Library<C>>,
}

impl<C> Peer<C> {
    pub fn range(&self, Corners { low, high }: &Corners<C>, ids: &mut [u64]) -> u64 {
        // SAFETY: the handle is live, and the lengths are checked.
        unsafe { (self.library.range)(self.handle, self.corner(low), self.corner(high), self.room(ids)) as u64 }
    }

    pub fn count(&self, Corners { low, high }: &Corners<C>) -> u64 {
        // SAFETY: the handle is live, and the lengths are checked.
        unsafe { (self.library.count)(self.handle, self.corner(low), self.corner(high)) as u64 }
    }

    pub fn point(&self, point: &[C], ids: &mut [u64]) -> u64 {
        // SAFETY: the handle is live, and the lengths are checked.
        unsafe { (self.library.point)(self.handle, self.corner(point), self.room(ids)) as u64 }
    }

    pub fn nearest(&self, to: &[C; 2], k: usize, filter: &Filter, ids: &mut [u64]) -> u64 {
        let Some(nearest) = self.library.nearest else { return UNABLE };
        // SAFETY: the handle is live, and the lengths are checked.
        unsafe { nearest(self.handle, to, k, filter, ids[..(self.rows + SLACK).max(k)].as_mut_ptr()) as u64 }
    }

    /// Adds a row that the tree was made ready for, and does not have.
    pub fn insert(&mut self, point: &[C], id: u64) {
        let insert = self.library.insert.expect("a dynamic tree is on integers");
        // SAFETY: the handle is live, and the length is checked.
        unsafe { insert(self.handle, self.corner(point), id as u32) }
    }

    pub fn remove(&mut self, point: &[C], id: u64) -> bool {
        let remove = self.library.remove.expect("a dynamic tree is on integers");
        // SAFETY: the handle is live, and the length is checked.
        unsafe { remove(self.handle, self.corner(point), id as u32) }
    }

    fn corner(&self, coordinates: &[C]) -> *const C {
        coordinates[..self.library.width].as_ptr()
    }

    fn room(&self, ids: &mut [u64]) -> *mut u64 {
        ids[..self.rows + SLACK].as_mut_ptr()
    }
}

impl<C> Drop for Peer<C> {
    fn drop(&mut self) {
        // SAFETY: the handle is live, and is not used again.
        unsafe { (self.library.free)(self.handle) }
    }
}
