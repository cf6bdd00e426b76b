//! `rstar`, `geo-index`, `kiddo`, a k-d tree with counts and a vectorised scan, behind the functions of `peers.h`.

mod compare;
mod exports;
mod geo;
mod kd_tree;
mod kiddo;
mod rstar;
mod scan;
mod search;
