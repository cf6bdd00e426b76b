//! Builds the directory as pages are written. Finished bottom nodes wait in the spill store.

use bytemuck::{Zeroable, bytes_of, cast_slice};
use cardindex_core::format::{self, BottomNode, FANOUT, StoredColumn, Stripe, Stripes, UpperNode};

use super::pages::{Page, Pages};
use crate::Error;
use crate::container::{self, Writer, append_narrow};
use crate::spill::{SpillStore, Stored};

/// What a node's parent holds of it.
struct Summary {
    rows: u64,
    extents: Vec<[u64; 2]>,
}

pub(super) struct Directory<'a> {
    columns: &'a [StoredColumn],
    store: &'a SpillStore,
    /// The fence ahead of each page.
    fences: Vec<u64>,
    last_key: Option<u64>,
    longest_page: usize,
    /// The pages of the bottom node that is not yet full.
    open: Vec<Page>,
    nodes: Vec<u8>,
    stored: Vec<Stored>,
    summaries: Vec<Summary>,
}

impl<'a> Directory<'a> {
    pub fn new(columns: &'a [StoredColumn], store: &'a SpillStore) -> Self {
        let (fences, open, nodes, stored, summaries) = Default::default();
        Self { columns, store, fences, last_key: None, longest_page: 0, open, nodes, stored, summaries }
    }

    /// Writes the next pages.
    pub fn add(&mut self, Pages { mut bytes, pages }: Pages, file: &mut Writer<'_>) -> Result<(), Error> {
        if self.fences.len() + pages.len() >= u32::MAX as usize {
            return Err(Error::Batch(format!("an index may have at most {} pages", u32::MAX - 1)));
        }
        for mut page in pages {
            let start = page.offset as usize;
            page.offset += file.offset();
            container::place(&mut bytes[start..], page.offset);
            self.fences.push(self.last_key.replace(page.keys[1]).map_or(0, |last| format::fence(last, page.keys[0])));
            self.longest_page = self.longest_page.max(page.length);
            // A node is closed only now, because it holds the next one's first fence.
            if self.open.len() == FANOUT {
                self.close()?;
            }
            self.open.push(page);
        }
        Ok(file.write(&bytes)?)
    }

    fn close(&mut self) -> Result<(), Error> {
        const STORED_BYTES: usize = 1 << 18;
        let mut node = BottomNode { fences: [[u8::MAX; 8]; FANOUT + 1], ..Zeroable::zeroed() };
        for (slot, fence) in node.fences.iter_mut().zip(&self.fences[self.summaries.len() * FANOUT..]) {
            *slot = fence.to_le_bytes();
        }
        node.offset = self.open[0].offset;
        let mut columns = vec![Stripes::default(); format::stripes_length(self.columns.len()) / size_of::<Stripes>()];
        for (child, page) in self.open.iter().enumerate() {
            (node.rows[child], node.least_ids[child]) = (page.rows, page.least_id.to_le_bytes());
            let all = columns[..self.columns.len()].iter_mut().chain([&mut node.ids]);
            for (stripes, own) in all.zip(&page.stripes) {
                stripes[child] = Stripe::new((page.offset - node.offset) as usize + own.offset(), own.width());
            }
        }
        let children: Vec<_> =
            self.open.drain(..).map(|page| Summary { rows: page.rows.into(), extents: page.extents }).collect();
        self.summaries.push(append_node(&mut self.nodes, bytes_of(&node), self.columns, &children));
        self.nodes.extend_from_slice(cast_slice(&columns));
        if self.nodes.len() >= STORED_BYTES {
            self.stored.push(self.store.put(std::mem::take(&mut self.nodes))?);
        }
        Ok(())
    }

    /// Writes every level. Gives the pages' fences and the length of the longest page.
    pub fn write(mut self, file: &mut Writer<'_>) -> Result<(Vec<u64>, u16), Error> {
        if !self.open.is_empty() {
            self.close()?;
        }
        let bounds: usize = self.columns.iter().map(StoredColumn::bounds_length).sum();
        let length = size_of::<BottomNode>() + bounds + format::stripes_length(self.columns.len());
        for nodes in self.stored.iter().chain([&Stored::Memory(self.nodes.into())]) {
            let mut nodes = self.store.read(nodes, 0..nodes.len())?.into_owned();
            nodes.chunks_mut(length).try_for_each(|node| file.write_block(node))?;
        }
        let mut level = self.summaries;
        while level.len() > 1 {
            let write = |children: &[Summary]| {
                let (mut node, mut bytes) = (UpperNode::zeroed(), Vec::new());
                node.rows.iter_mut().zip(children).for_each(|(slot, child)| *slot = child.rows.to_le_bytes());
                let summary = append_node(&mut bytes, bytes_of(&node), self.columns, children);
                file.write_block(&mut bytes).map(|()| summary)
            };
            level = level.chunks(FANOUT).map(write).collect::<Result<_, _>>()?;
        }
        Ok((self.fences, self.longest_page as u16))
    }
}

/// Appends a node's header and its children's bounds.
fn append_node(out: &mut Vec<u8>, header: &[u8], columns: &[StoredColumn], children: &[Summary]) -> Summary {
    out.extend_from_slice(header);
    let append = |(number, column): (usize, &StoredColumn)| {
        let [mins, maxes] = [0, 1].map(|end| {
            let bounds: [u64; FANOUT] =
                std::array::from_fn(|at| children.get(at).map_or(0, |child| child.extents[number][end]));
            append_narrow(out, &bounds, 0, column.width());
            bounds.into_iter().take(children.len())
        });
        [mins.fold(u64::MAX, u64::min), maxes.fold(0, u64::max)]
    };
    Summary {
        extents: columns.iter().enumerate().map(append).collect(),
        rows: children.iter().map(|child| child.rows).sum(),
    }
}
