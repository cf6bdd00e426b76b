//! The functions of `peers.h`, whose terms are the callers' duty.

use std::ffi::{CStr, c_char};
use std::slice::{from_raw_parts, from_raw_parts_mut};

use crate::search::{Filter, Search, Variant};
use crate::{geo, kd_tree, kiddo, rstar, scan};

fn on_integers(system: &CStr) -> &'static [Variant] {
    match system.to_bytes() {
        b"rstar" => rstar::VARIANTS,
        b"rstar-dynamic" => rstar::DYNAMIC,
        b"geo-index" => geo::VARIANTS,
        b"kd-tree" => kd_tree::VARIANTS,
        b"scan" => scan::VARIANTS,
        _ => &[],
    }
}

fn on_doubles(system: &CStr) -> &'static [Variant<f64>] {
    match system.to_bytes() {
        b"rstar-doubles" => rstar::DOUBLES,
        b"geo-index-doubles" => geo::DOUBLES,
        b"kiddo" => kiddo::VARIANTS,
        _ => &[],
    }
}

struct Peer<C> {
    search: Box<dyn Search<C>>,
    width: usize,
    /// The length of a caller's buffer of ids.
    room: usize,
}

/// The functions that both types of coordinate have.
macro_rules! export {
    ($prefix:literal, $coordinate:ty, $variants:ident) => {
        const _: () = {
            type C = $coordinate;

            #[unsafe(export_name = concat!($prefix, "_variant"))]
            unsafe extern "C" fn variant(system: *const c_char, variant: usize) -> *const c_char {
                // SAFETY: `system` is a C string.
                let variants = $variants(unsafe { CStr::from_ptr(system) });
                variants.get(variant).map_or(std::ptr::null(), |(name, _)| name.as_ptr())
            }

            #[unsafe(export_name = concat!($prefix, "_load"))]
            unsafe extern "C" fn load(
                system: *const c_char,
                variant: usize,
                columns: *const C,
                width: usize,
                rows: usize,
            ) -> Option<Box<Peer<C>>> {
                // SAFETY: `system` is a C string, and `columns` holds `width` columns of `rows` coordinates.
                let (system, columns) = unsafe { (CStr::from_ptr(system), from_raw_parts(columns, width * rows)) };
                let (_, load) = $variants(system)[variant];
                let search = load(&columns.chunks(rows).collect::<Vec<_>>())?;
                Some(Box::new(Peer { search, width, room: rows + 64 }))
            }

            #[unsafe(export_name = concat!($prefix, "_free"))]
            extern "C" fn free(_: Box<Peer<C>>) {}

            #[unsafe(export_name = concat!($prefix, "_range"))]
            unsafe extern "C" fn range(peer: &Peer<C>, low: *const C, high: *const C, ids: *mut u64) -> usize {
                let &Peer { ref search, width, room } = peer;
                // SAFETY: each corner has a coordinate for each column, and `ids` has the room.
                unsafe {
                    search.range(from_raw_parts(low, width), from_raw_parts(high, width), from_raw_parts_mut(ids, room))
                }
            }

            #[unsafe(export_name = concat!($prefix, "_count"))]
            unsafe extern "C" fn count(peer: &Peer<C>, low: *const C, high: *const C) -> usize {
                // SAFETY: each corner has a coordinate for each column.
                unsafe { peer.search.count(from_raw_parts(low, peer.width), from_raw_parts(high, peer.width)) }
            }

            #[unsafe(export_name = concat!($prefix, "_point"))]
            unsafe extern "C" fn point(peer: &Peer<C>, point: *const C, ids: *mut u64) -> usize {
                // SAFETY: the point has a coordinate for each column, and `ids` has the room.
                unsafe { peer.search.point(from_raw_parts(point, peer.width), from_raw_parts_mut(ids, peer.room)) }
            }
        };
    };
}

export!("peer", i32, on_integers);
export!("plane", f64, on_doubles);

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_insert(peer: &mut Peer<i32>, point: *const i32, id: u32) {
    // SAFETY: the point has a coordinate for each column.
    peer.search.insert(unsafe { from_raw_parts(point, peer.width) }, id);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_remove(peer: &mut Peer<i32>, point: *const i32, id: u32) -> bool {
    // SAFETY: the point has a coordinate for each column.
    peer.search.remove(unsafe { from_raw_parts(point, peer.width) }, id)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn plane_nearest(peer: &Peer<f64>, to: &[f64; 2], k: usize, filter: &Filter, ids: *mut u64) -> usize {
    // SAFETY: `ids` has the room.
    peer.search.nearest(*to, k, filter, unsafe { from_raw_parts_mut(ids, peer.room) })
}
