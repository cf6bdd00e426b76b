//! The functions of `peers.h`, whose terms are the callers' duty.

use std::ffi::{CStr, c_char};
use std::slice::{from_raw_parts, from_raw_parts_mut};

use crate::search::{Search, Variant};
use crate::{geo, rstar, scan};

fn variants(system: &CStr) -> &'static [Variant] {
    match system.to_bytes() {
        b"rstar" => rstar::VARIANTS,
        b"rstar-dynamic" => rstar::DYNAMIC,
        b"geo-index" => geo::VARIANTS,
        b"scan" => scan::VARIANTS,
        _ => &[],
    }
}

struct Peer {
    search: Box<dyn Search>,
    width: usize,
    /// The length of a caller's buffer of ids.
    room: usize,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_variant(system: *const c_char, variant: usize) -> *const c_char {
    // SAFETY: `system` is a C string.
    variants(unsafe { CStr::from_ptr(system) }).get(variant).map_or(std::ptr::null(), |(name, _)| name.as_ptr())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_load(
    system: *const c_char,
    variant: usize,
    columns: *const i32,
    width: usize,
    rows: usize,
) -> Option<Box<Peer>> {
    // SAFETY: `system` is a C string, and `columns` holds `width` columns of `rows` coordinates.
    let (system, columns) = unsafe { (CStr::from_ptr(system), from_raw_parts(columns, width * rows)) };
    let (_, load) = variants(system)[variant];
    Some(Box::new(Peer { search: load(&columns.chunks(rows).collect::<Vec<_>>())?, width, room: rows + 64 }))
}

#[unsafe(no_mangle)]
extern "C" fn peer_free(_: Box<Peer>) {}

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_insert(peer: &mut Peer, point: *const i32, id: u32) {
    // SAFETY: the point has a coordinate for each column.
    peer.search.insert(unsafe { from_raw_parts(point, peer.width) }, id);
}

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_remove(peer: &mut Peer, point: *const i32, id: u32) -> bool {
    // SAFETY: the point has a coordinate for each column.
    peer.search.remove(unsafe { from_raw_parts(point, peer.width) }, id)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_range(peer: &Peer, low: *const i32, high: *const i32, ids: *mut u64) -> usize {
    let Peer { search, width, room } = peer;
    // SAFETY: each corner has a coordinate for each column, and `ids` has the room.
    unsafe { search.range(from_raw_parts(low, *width), from_raw_parts(high, *width), from_raw_parts_mut(ids, *room)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_count(peer: &Peer, low: *const i32, high: *const i32) -> usize {
    // SAFETY: each corner has a coordinate for each column.
    unsafe { peer.search.count(from_raw_parts(low, peer.width), from_raw_parts(high, peer.width)) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn peer_point(peer: &Peer, point: *const i32, ids: *mut u64) -> usize {
    // SAFETY: the point has a coordinate for each column, and `ids` has the room.
    unsafe { peer.search.point(from_raw_parts(point, peer.width), from_raw_parts_mut(ids, peer.room)) }
}
