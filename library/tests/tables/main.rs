//! Tables that change, held against a list of their rows.

mod changes;
mod disk;
mod faults;
mod files;
mod layouts;
mod oracle;
mod sharing;
