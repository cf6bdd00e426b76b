//! Describes a value by what its rows are like, so that values which filters treat alike share a class.
//!
//! A row has a byte for each column: its rank among 256, or for text its place among the commonest. A value's *traits* are
//! the means of those ranks, and its rows' shares of those texts.

use cardindex_core::MAX_COLUMNS;
use cardindex_core::internals::Column;

use crate::codes::Codes;

const COMMON_TEXTS: usize = 16;
/// A column's whole range of ranks counts as this many doublings of a degree.
const RANK_SCALE: f32 = 4.0;
/// The same for all of a value's rows having one text, against none.
const TEXT_SCALE: f32 = 1.0;

pub(super) type RowTraits = [u8; MAX_COLUMNS];

struct Trait {
    column: usize,
    /// The byte of each leaf.
    bytes: Vec<u8>,
    /// The common texts, or `None` for a rank.
    texts: Option<usize>,
}

/// The traits that one table gives.
pub(super) struct Traits {
    traits: Vec<Trait>,
    /// Those of the whole table, which a value with no row in it gets.
    usual: Vec<f32>,
}

impl Traits {
    /// At most `most` traits, of the columns that have no bit in `keys`.
    pub fn new(codes: &Codes, keys: u32, most: usize) -> Self {
        let columns: Vec<_> = codes.columns().enumerate().filter(|(at, _)| keys >> at & 1 == 0).take(most).collect();
        let texts = COMMON_TEXTS.min(most / columns.len().max(1));
        let (traits, usual): (_, Vec<_>) =
            columns.into_iter().map(|(at, column)| Trait::new(at, column, texts)).unzip();
        Self { traits, usual: usual.concat() }
    }

    pub fn len(&self) -> usize {
        self.usual.len()
    }

    /// The bytes of a row, given each row's leaf in each column.
    pub fn of_row(&self, leaves: &[Vec<u16>], row: usize) -> RowTraits {
        let mut bytes = RowTraits::default();
        for (byte, own) in bytes.iter_mut().zip(&self.traits) {
            *byte = own.bytes[usize::from(leaves[own.column][row])];
        }
        bytes
    }

    /// Adds a row to the `sums` of a value's traits.
    pub fn add(&self, bytes: &RowTraits, mut sums: &mut [f64]) {
        for (&byte, own) in bytes.iter().zip(&self.traits) {
            let sums = sums.split_off_mut(..own.texts.unwrap_or(1)).unwrap_or_default();
            match own.texts {
                Some(_) => sums.get_mut(usize::from(byte)).into_iter().for_each(|sum| *sum += f64::from(TEXT_SCALE)),
                None => sums[0] += f64::from(f32::from(byte) * RANK_SCALE / 256.0),
            }
        }
    }

    /// The traits of a value that has so many `rows`.
    pub fn means<'s>(&'s self, sums: &'s [f64], rows: u64) -> impl Iterator<Item = f32> {
        sums.iter()
            .zip(&self.usual)
            .map(move |(sum, &usual)| if rows == 0 { usual } else { (sum / rows as f64) as f32 })
    }
}

impl Trait {
    /// It comes with its means over the table.
    fn new(number: usize, column: Column<'_>, texts: usize) -> (Self, Vec<f32>) {
        let all = column.rank(column.leaves()).max(1);
        if !column.is_text() {
            let byte = |leaf| (column.rank(leaf).midpoint(column.rank(leaf + 1)) * 256 / all).min(255) as u8;
            let bytes = (0..column.leaves()).map(byte).collect();
            return (Self { column: number, bytes, texts: None }, vec![RANK_SCALE / 2.0]);
        }
        let rows = |leaf: u32| column.rank(leaf + 1) - column.rank(leaf);
        let mut common: Vec<u32> =
            (0..column.leaves()).filter(|&leaf| rows(leaf) > 1 && column.span(leaf) == 0).collect();
        common.sort_by_key(|&leaf| std::cmp::Reverse(rows(leaf)));
        common.truncate(texts);
        let mut bytes = vec![u8::MAX; column.leaves() as usize];
        (0..).zip(&common).for_each(|(place, &leaf)| bytes[leaf as usize] = place);
        let shares = common.iter().map(|&leaf| TEXT_SCALE * rows(leaf) as f32 / all as f32).collect();
        (Self { column: number, bytes, texts: Some(common.len()) }, shares)
    }
}
