//! Runs a walk ahead of the scan, so that bottom nodes arrive from memory while earlier ones are being read.

use super::scan::Scan;
use super::walk::Walk;
use crate::Error;
use crate::kernels::{HAS_CACHES, Kernels};

/// The waiting nodes that are enough to hide a cache miss.
pub(super) const QUEUE: usize = if HAS_CACHES { 16 } else { 1 };

/// A walk, and its place in the batch's queue.
pub(super) struct Ahead<'s> {
    walk: Walk<'s>,
    /// The nodes that have been taken and queued so far, wrapping.
    taken: u8,
    queued: u8,
    /// A node and some of its children, to come before all else.
    pub rest: Option<(u32, u16)>,
}

impl<'s> Ahead<'s> {
    #[inline(always)]
    pub fn new(walk: Walk<'s>) -> Self {
        Self { walk, taken: 0, queued: 0, rest: None }
    }

    /// As [`Walk::next`].
    #[inline(always)]
    pub fn next(
        &mut self,
        kernels: impl Kernels,
        scan: &mut Scan<'_>,
        mut counted: Option<&mut u64>,
    ) -> Result<Option<(u32, u16)>, Error> {
        if let Some(rest) = self.rest.take() {
            return Ok(Some(rest));
        }
        // A reader gains nothing from hints, and would have to read the node of a seek again.
        let lead = if scan.index.is_cached() { QUEUE } else { 1 };
        while usize::from(self.queued.wrapping_sub(self.taken)) < lead {
            let Some((number, among)) = self.walk.next(kernels, scan, counted.as_deref_mut())? else { break };
            scan.filter.prefetch_node(kernels, scan.index, 0, number);
            scan.batch.queue[usize::from(self.queued) % QUEUE] = [number, among.into()];
            self.queued = self.queued.wrapping_add(1);
        }
        if self.taken == self.queued {
            return Ok(None);
        }
        let [number, among] = scan.batch.queue[usize::from(self.taken) % QUEUE];
        self.taken = self.taken.wrapping_add(1);
        Ok(Some((number, among as u16)))
    }
}
