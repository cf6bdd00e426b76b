//! `rstar`, `geo-index` and a vectorised scan, behind the functions that `peers.h` describes.

mod exports;
mod geo;
mod rstar;
mod scan;
mod search;
