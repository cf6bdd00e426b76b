//! The crate as its users see it, held against a scan of the same rows.

mod allocations;
mod arrow;
mod files;
mod queries;
mod trips;
