//! Measures each way of estimating against an index's true counts.
//!
//! It is the command's own, and not the library's, because all that it makes is a report for a person to read. Its
//! groups and baselines are free to change, which a library's interface is not.

mod baseline;
mod evaluation;
mod plot;
mod report;
mod sample;
mod workload;

pub use evaluation::Evaluation;
pub use report::report;
pub use workload::Workload;
