//! Runs a walk ahead of the scan, so that bottom nodes arrive from memory while earlier ones are being read.

use super::filter::Filter;
use super::walk::Walk;
use crate::Error;
use crate::kernels::Kernels;
use crate::storage::{BlockBuffer, IndexFile};
use crate::target::BATCH_NODES;

/// A ring of the nodes that are on their way, each with the mask of its children to look at.
pub(super) type Queue = [[u32; 2]; BATCH_NODES];

/// A walk, and its place in the scan's [`Queue`].
pub(crate) struct Prefetcher<'s> {
    walk: Walk<'s>,
    /// The nodes that have been taken and queued so far, wrapping.
    taken: u8,
    queued: u8,
    /// A node and some of its children, to come before all else.
    put_back: Option<(u32, u16)>,
}

impl<'s> Prefetcher<'s> {
    #[inline(always)]
    pub fn new(walk: Walk<'s>) -> Self {
        Self { walk, taken: 0, queued: 0, put_back: None }
    }

    /// Returns those pages of the last node that did not fit the batch.
    #[inline(always)]
    pub(super) fn put_back(&mut self, node: u32, pages: u16) {
        self.put_back = Some((node, pages));
    }

    /// As [`Walk::next`].
    #[inline(always)]
    pub(super) fn next(
        &mut self,
        kernels: impl Kernels,
        file: &IndexFile<'_>,
        filter: &mut Filter<'_>,
        buffer: &mut BlockBuffer<'_>,
        queue: &mut Queue,
        mut counted: Option<&mut u64>,
    ) -> Result<Option<(u32, u16)>, Error> {
        if let Some(rest) = self.put_back.take() {
            return Ok(Some(rest));
        }
        // No further ahead than the source lends, or the node that a seek has just read would be read again.
        let lead = file.blocks.source.nodes_at_once();
        while usize::from(self.queued.wrapping_sub(self.taken)) < lead {
            let next = self.walk.next(kernels, file, filter, buffer, counted.as_deref_mut())?;
            let Some((number, among)) = next else { break };
            filter.prefetch_node(kernels, file, 0, number);
            queue[usize::from(self.queued) % BATCH_NODES] = [number, among.into()];
            self.queued = self.queued.wrapping_add(1);
        }
        if self.taken == self.queued {
            return Ok(None);
        }
        let [number, among] = queue[usize::from(self.taken) % BATCH_NODES];
        self.taken = self.taken.wrapping_add(1);
        Ok(Some((number, among as u16)))
    }
}
