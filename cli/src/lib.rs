//! The inside of the `cardindex` command, which parses arguments and prints. It is a library so that the project's
//! benchmark and fuzz targets can print as the command does. It is **no stable interface**: use the crate `cardindex`.

mod commands;
mod eval;
pub mod output;
mod rows;
mod terminal;
mod timing;

pub use commands::Command;
