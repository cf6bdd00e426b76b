//! A run of a column's values that are counted together.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Leaf<T = u64> {
    pub least: T,
    pub greatest: T,
    pub rows: u64,
    pub distinct: f64,
}
