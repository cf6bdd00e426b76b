//! Carves typed arrays out of the caller's scratch words.
//!
//! An operator declares its arrays once, as a *layout*: a function that takes them from an [`Arena`]. [`measure`] runs
//! a layout with no memory to learn its size, and [`carve`] runs it on the caller's words, so the two cannot disagree.

use bytemuck::Pod;

use crate::Error;

/// The words that `count` values of `T` take. It saturates, so that an absurd request is refused and does not wrap.
pub(crate) const fn words<T>(count: usize) -> usize {
    size_of::<T>().saturating_mul(count).div_ceil(8)
}

/// The scratch that is still free, and the words that a layout has asked for so far.
pub(crate) struct Arena<'s> {
    free: &'s mut [u64],
    needed: usize,
}

impl<'s> Arena<'s> {
    #[inline(always)]
    pub fn new(free: &'s mut [u64]) -> Self {
        Self { free, needed: 0 }
    }

    /// The next `count` values, which hold whatever was there. Where they do not fit, they are only counted.
    #[inline(always)]
    pub fn take<T: Pod>(&mut self, count: usize) -> &'s mut [T] {
        const { assert!(align_of::<T>() <= align_of::<u64>()) };
        bytemuck::try_cast_slice_mut(self.take_bytes(size_of::<T>(), count)).unwrap_or_default()
    }

    /// Apart from `take`, so that firmware has one copy for all types.
    #[inline]
    fn take_bytes(&mut self, size: usize, count: usize) -> &'s mut [u8] {
        let length = size.saturating_mul(count);
        let words = words::<u8>(length);
        self.needed = self.needed.saturating_add(words);
        let Some((taken, rest)) = core::mem::take(&mut self.free).split_at_mut_checked(words) else {
            return bytemuck::cast_slice_mut::<u64, u8>(&mut []);
        };
        self.free = rest;
        &mut bytemuck::cast_slice_mut(taken)[..length]
    }
}

/// The words that a layout needs.
#[inline(always)]
pub(crate) fn measure<T>(layout: impl FnOnce(&mut Arena<'static>) -> T) -> usize {
    let mut arena = Arena::new(&mut []);
    layout(&mut arena);
    arena.needed
}

/// A layout's arrays, if they all fit in `scratch`.
#[inline(always)]
pub(crate) fn carve<'s, T>(scratch: &'s mut [u64], layout: impl FnOnce(&mut Arena<'s>) -> T) -> Result<T, Error> {
    let (length, mut arena) = (scratch.len(), Arena::new(scratch));
    let arrays = layout(&mut arena);
    require(length, arena.needed).map(|()| arrays)
}

/// Refuses too short a scratch, for an operator that picks one of several layouts but promises one size.
#[inline(always)]
pub(crate) fn require(length: usize, needed: usize) -> Result<(), Error> {
    if length < needed { Err(Error::BufferTooSmall { needed }) } else { Ok(()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn layout<'s>(arena: &mut Arena<'s>) -> (&'s mut [u8], &'s mut [[u16; 3]], &'s mut [u64]) {
        (arena.take(9), arena.take(3), arena.take(1))
    }

    #[test]
    fn a_layout_fits_in_what_it_measures_and_in_no_less() {
        assert_eq!(measure(layout), 2 + 3 + 1);
        let mut scratch = [0, 1, 2, 3, 4, 5];
        for length in 0..scratch.len() {
            assert_eq!(carve(&mut scratch[..length], layout), Err(Error::BufferTooSmall { needed: 6 }));
        }
        let (bytes, triples, last) = carve(&mut scratch, layout).unwrap();
        assert_eq!((bytes.len(), triples.len(), triples[0], &*last), (9, 3, [2, 0, 0], &[5][..]));
    }

    #[test]
    fn an_absurd_layout_is_refused_and_does_not_wrap() {
        let huge = |arena: &mut Arena<'_>| (0..16).map(|_| arena.take::<u64>(usize::MAX).len()).sum::<usize>();
        assert_eq!(carve(&mut [0; 4], huge), Err(Error::BufferTooSmall { needed: usize::MAX }));
    }
}
