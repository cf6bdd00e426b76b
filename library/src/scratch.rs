//! Working memory for the core. Each thread keeps what it has used, so a call takes no lock and, after the thread's
//! first, allocates nothing.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use crate::error::{Error, Result};

/// The buffers that a thread keeps: enough for a cursor on each part of a table.
const KEPT_BUFFERS: usize = 16;
/// A longer buffer is freed after use. The work that needs one dwarfs its allocation.
const KEPT_WORDS: usize = 1 << 19;

thread_local!(static SPARE: RefCell<Vec<Vec<u64>>> = const { RefCell::new(Vec::new()) });

/// Words that hold anything, and stay where they are when this moves. They go to the thread that drops it.
#[derive(Debug)]
pub struct Scratch(Vec<u64>);

impl Scratch {
    /// At least `words` words.
    #[inline]
    pub fn new(words: usize) -> Self {
        Self::spare(words).unwrap_or_else(|| Self(vec![0; words]))
    }

    /// The same, for a size that follows from a caller's budget, and so may be more than there is.
    #[inline]
    pub fn try_new(words: usize) -> Result<Self> {
        let spare = Self::spare(words).or_else(|| bytemuck::try_zeroed_vec(words).ok().map(Self));
        spare.ok_or_else(|| Error::OutOfMemory { bytes: words.saturating_mul(size_of::<u64>()) })
    }

    #[inline]
    fn spare(words: usize) -> Option<Self> {
        // A thread that is ending may have dropped its buffers already.
        SPARE.try_with(|spare| spare.borrow_mut().pop()).ok()?.filter(|buffer| buffer.len() >= words).map(Self)
    }
}

impl Drop for Scratch {
    #[inline]
    fn drop(&mut self) {
        let _ = SPARE.try_with(|spare| {
            let mut spare = spare.borrow_mut();
            if spare.len() < KEPT_BUFFERS && self.0.len() <= KEPT_WORDS {
                spare.push(std::mem::take(&mut self.0));
            }
        });
    }
}

impl Deref for Scratch {
    type Target = [u64];

    #[inline]
    fn deref(&self) -> &[u64] {
        &self.0
    }
}

impl DerefMut for Scratch {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }
}
