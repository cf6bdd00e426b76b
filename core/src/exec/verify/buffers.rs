//! The scratch of a verification.

use crate::scratch::Arena;
use crate::storage::{BlockBuffer, IndexFile};

/// What a reader reads into.
pub(super) struct Buffers<'s> {
    pub node: BlockBuffer<'s>,
    /// For a node on the level below.
    pub child: BlockBuffer<'s>,
    pub page: BlockBuffer<'s>,
    pub text: &'s mut [u8],
}

impl<'s> Buffers<'s> {
    pub fn new(arena: &mut Arena<'s>, file: &IndexFile<'_>) -> Self {
        // Never nothing in all, for in C a size of 0 means that the call failed.
        let lengths = [file.node_buffer_bytes(), file.node_buffer_bytes(), file.page_buffer_bytes().max(1)];
        let [node, child, page] = lengths.map(|length| BlockBuffer::new(arena.take(length)));
        Self { node, child, page, text: arena.take(file.text_buffer_bytes()) }
    }
}
