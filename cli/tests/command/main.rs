//! Runs the `cardindex` binary as a user would. It is one test program, so that it is linked once.

mod clauses;
mod csv_files;
mod faults;
mod joins;
mod layouts;
mod logic;
mod models;
mod nearest;
mod output;
mod parquet_files;
mod parquet_tables;
mod sandbox;
mod tables;
