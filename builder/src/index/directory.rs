//! Builds the directory as pages are written. Finished nodes wait in the spill store.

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

/// The finished nodes of one level.
#[derive(Default)]
struct Level {
    count: usize,
    node_length: usize,
    stored: Vec<Stored>,
    /// The latest ones, which are not yet worth storing.
    bytes: Vec<u8>,
    /// Those that have no parent yet.
    orphans: Vec<Summary>,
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
    /// From the bottom.
    levels: Vec<Level>,
}

impl<'a> Directory<'a> {
    pub fn new(columns: &'a [StoredColumn], store: &'a SpillStore) -> Self {
        Self {
            columns,
            store,
            fences: Vec::new(),
            last_key: None,
            longest_page: 0,
            open: Vec::new(),
            levels: Vec::new(),
        }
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
        let mut node = BottomNode { fences: [[u8::MAX; 8]; FANOUT + 1], ..Zeroable::zeroed() };
        for (slot, fence) in
            node.fences.iter_mut().zip(&self.fences[self.levels.first().map_or(0, |bottom| bottom.count) * FANOUT..])
        {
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
        let mut bytes = Vec::new();
        let summary = append_node(&mut bytes, bytes_of(&node), self.columns, &children);
        bytes.extend_from_slice(cast_slice(&columns));
        self.keep(0, &bytes, summary)
    }

    /// Adds a finished node to a level.
    fn keep(&mut self, number: usize, node: &[u8], summary: Summary) -> Result<(), Error> {
        const STORED_BYTES: usize = 1 << 18;
        if number == self.levels.len() {
            self.levels.push(Level { node_length: node.len(), ..Level::default() });
        }
        let level = &mut self.levels[number];
        level.count += 1;
        level.bytes.extend_from_slice(node);
        level.orphans.push(summary);
        if level.bytes.len() >= STORED_BYTES {
            level.stored.push(self.store.put(std::mem::take(&mut level.bytes))?);
        }
        if level.orphans.len() == FANOUT { self.add_parent(number) } else { Ok(()) }
    }

    /// Makes the parent of a level's orphans.
    fn add_parent(&mut self, level: usize) -> Result<(), Error> {
        let children = std::mem::take(&mut self.levels[level].orphans);
        let (mut node, mut bytes) = (UpperNode::zeroed(), Vec::new());
        node.rows.iter_mut().zip(&children).for_each(|(slot, child)| *slot = child.rows.to_le_bytes());
        let summary = append_node(&mut bytes, bytes_of(&node), self.columns, &children);
        self.keep(level + 1, &bytes, summary)
    }

    /// Writes every level. Gives the pages' fences and the length of the longest page.
    pub fn write(mut self, file: &mut Writer<'_>) -> Result<(Vec<u64>, u16), Error> {
        if !self.open.is_empty() {
            self.close()?;
        }
        while let Some(level) = self.levels.iter().position(|level| level.count > 1 && !level.orphans.is_empty()) {
            self.add_parent(level)?;
        }
        for level in self.levels {
            for nodes in level.stored.iter().chain([&Stored::Memory(level.bytes.into())]) {
                let mut nodes = self.store.read(nodes, 0..nodes.len())?.into_owned();
                nodes.chunks_mut(level.node_length).try_for_each(|node| file.write_block(node))?;
            }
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
