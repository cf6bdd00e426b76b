//! Z-order keys, and boxes of them.

use bytemuck::{Pod, Zeroable};

use crate::format::ColumnRecord;

/// A row's place on the Z-curve. Position 0 is the top bit, and bits past the model's key length are 0.
///
/// Different rows can share a key, so a store that is searched by key must still test the rows' values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub u128);

/// The keys from `low` to `high`, both included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyRange {
    /// The first key.
    pub low: Key,
    /// The last key.
    pub high: Key,
}

/// The bit of a key at `position`, which is below 128.
#[inline]
pub(crate) const fn bit(position: usize) -> u128 {
    1 << 127 >> position
}

/// The bits of the first `count` positions.
#[inline]
pub(crate) const fn leading(count: usize) -> u128 {
    if count < 128 { !(u128::MAX >> count) } else { u128::MAX }
}

/// Which column owns each bit of a key.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Curve<'a> {
    pub order: &'a [u8],
    pub columns: &'a [ColumnRecord],
}

impl Curve<'_> {
    /// The bit at `position`, and the later bits of the same column.
    fn bit_and_tail(&self, position: usize) -> (u128, u128) {
        (bit(position), self.columns[usize::from(self.order[position])].mask & (bit(position) - 1))
    }

    /// The two halves of a box, cut at the first bit in which its corners differ. The lower half ends at what the
    /// literature calls LITMAX, and the upper half begins at BIGMIN.
    fn halves(&self, Corners { low, high }: Corners, position: usize) -> [Corners; 2] {
        let (bit, tail) = self.bit_and_tail(position);
        [Corners { low, high: high & !bit | tail }, Corners { low: low & !tail | bit, high }]
    }

    /// The halves of a box. There are none for one key, nor, unless `even_solid`, where every key between the corners
    /// is inside the box.
    pub fn split(&self, corners: Corners, even_solid: bool) -> Option<[Corners; 2]> {
        let position = (corners.low ^ corners.high).leading_zeros() as usize;
        let free = leading(self.order.len()) & !leading(position);
        let solid = corners.low & free == 0 && corners.high & free == free;
        (free != 0 && (even_solid || !solid)).then(|| self.halves(corners, position))
    }

    /// The least key of the box that is not below `key`, which has no bit past the key length.
    fn first_from(&self, mut corners: Corners, key: u128) -> Option<u128> {
        let mut fallback = None;
        // Each round settles one more bit of the corners, so there are at most 128.
        loop {
            if key <= corners.low {
                return Some(corners.low);
            }
            if key > corners.high {
                return fallback;
            }
            let [lower, upper] = self.halves(corners, (corners.low ^ corners.high).leading_zeros() as usize);
            if key < upper.low {
                (corners, fallback) = (lower, Some(upper.low));
            } else {
                corners = upper;
            }
        }
    }
}

/// The least and the greatest key of a box. In each column's bits, `low` is at most `high`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, packed(8))]
pub(crate) struct Corners {
    pub low: u128,
    pub high: u128,
}

/// The smallest box of keys around a query. It holds the key of every matching row, seen in training or not.
#[derive(Clone, Copy, Debug)]
pub struct KeyBox<'a> {
    pub(crate) curve: Curve<'a>,
    pub(crate) corners: Corners,
}

impl KeyBox<'_> {
    /// The least and the greatest key inside the box.
    pub fn range(&self) -> KeyRange {
        KeyRange { low: Key(self.corners.low), high: Key(self.corners.high) }
    }

    /// The least key inside the box that is not below `key`: BIGMIN, where `key` is outside.
    pub fn next(&self, key: Key) -> Option<Key> {
        let unused = !leading(self.curve.order.len());
        self.curve.first_from(self.corners, key.0.checked_add(unused)? & !unused).map(Key)
    }

    /// The greatest key inside the box that is not above `key`: LITMAX, where `key` is outside.
    pub fn previous(&self, key: Key) -> Option<Key> {
        // Inverting every bit mirrors the curve.
        let mirror = |key: u128| !key & leading(self.curve.order.len());
        let corners = Corners { low: mirror(self.corners.high), high: mirror(self.corners.low) };
        self.curve.first_from(corners, mirror(key.0)).map(mirror).map(Key)
    }
}
