//! The core's query, kept together with the buffer that it borrows.
#![expect(unsafe_code, reason = "a struct borrows from its own field")]

use cardindex_core::{self as raw, Range};

use super::conditions::Step;

pub struct Compiled {
    /// It borrows from `words`, which nothing else touches. Its `'static` never leaves this file.
    raw: raw::Query<'static>,
    words: Vec<u64>,
}

impl Compiled {
    /// A query with no condition, in a buffer of `length` words.
    pub fn new(model: &raw::Model<'_>, length: usize) -> Self {
        let mut words = vec![0; length];
        // SAFETY: the words are on the heap, and are kept beside the query.
        let raw = raw::Query::new(model, unsafe { std::slice::from_raw_parts_mut(words.as_mut_ptr(), length) });
        Self { raw, words }
    }

    pub fn length(&self) -> usize {
        self.words.len()
    }

    #[inline]
    pub fn raw(&self) -> &raw::Query<'_> {
        &self.raw
    }

    #[inline]
    pub fn clear(&mut self) {
        self.raw.clear();
    }

    #[inline]
    pub fn add<'v>(&mut self, (step, mut ranges): (Step, impl Iterator<Item = Range<'v>>)) -> Result<(), raw::Error> {
        match step {
            Step::Restrict(column) => self.raw.restrict(column, ranges),
            Step::Exclude(column) => self.raw.exclude(column, ranges),
            Step::Like(column, case) => {
                let Some(Range::Prefix(pattern)) = ranges.next() else { unreachable!("a pattern is kept as a prefix") };
                self.raw.like(column, pattern, case)
            }
            Step::Begin(connective) => self.raw.begin(connective),
            Step::End => self.raw.end(),
        }
    }
}
