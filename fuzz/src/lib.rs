//! The fuzz targets. Each reads its input as a run of choices, and panics where the product breaks a promise.
//!
//! `targets/` hands them to libFuzzer, and `tests/seeded.rs` feeds them seeded bytes on any compiler.

pub mod abi;
pub mod clause;
pub mod csv;
pub mod index;
pub mod joins;
pub mod model;
pub mod table;

mod damage;
mod dice;
pub mod fixtures;
mod literal;
mod predicate;
mod questions;

// The builder's tests have the plain tables and the reader that are needed here too.
#[allow(dead_code)]
#[path = "../../builder/tests/files/checks.rs"]
mod checks;
#[allow(dead_code)]
#[path = "../../builder/tests/files/logic.rs"]
mod logic;
#[allow(dead_code)]
#[path = "../../builder/tests/files/oracle.rs"]
mod oracle;
#[allow(dead_code)]
#[path = "../../builder/tests/files/schemas.rs"]
mod schemas;

/// Whether an input got as far as to have its answers checked. The seeded run demands that many do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// The product refused it at the door.
    Refused,
    /// It was answered.
    Answered,
}
