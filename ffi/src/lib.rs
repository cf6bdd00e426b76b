//! libcardindex: the C ABI. It converts arguments and holds no logic.
//!
//! The documentation of each public item is that of `include/cardindex.h`, which `make header` generates from here.
//! Without the feature `training` there is no `std`, no allocator and no thread.
//!
//! # Safety
//!
//! Every function has the same contract, which the header's preamble states and each `SAFETY` comment refers to: a
//! pointer is NULL, misaligned, or valid for the length that is given with it; a handle came from this library, and
//! what it borrows has not moved or changed; and what a call writes overlaps no other argument.
#![cfg_attr(not(feature = "training"), no_std)]
#![allow(non_camel_case_types, unsafe_code, clippy::missing_safety_doc)]

// The header lists the functions in this order.
mod status;

mod value;

mod model;

mod index;

mod query;

mod tree;

mod lookup;

mod range;

mod nearest;

mod estimate;

mod key;

mod joins;

mod join;

#[cfg(feature = "training")]
mod training;

#[cfg(feature = "training")]
mod owning;

#[cfg(feature = "training")]
mod table;

mod arena;
mod pointer;
#[cfg(all(not(feature = "training"), panic = "abort"))]
mod trap;

pub use {
    arena::CARDINDEX_ALIGNMENT, estimate::*, index::*, join::*, joins::*, key::*, lookup::*, model::*, nearest::*,
    query::*, range::*, status::*, tree::*, value::*,
};
#[cfg(feature = "training")]
pub use {owning::*, table::*, training::*};
