//! The table as the builder holds it: chunks of rows by column, in memory or on disk, for several passes.

mod chunk;
mod floats;
mod texts;
mod vector;

use cardindex_core::{Annotation, DataType, MAX_ROWS};
pub(crate) use chunk::{Chunk, Rows};
pub(crate) use vector::Vector;

use self::floats::Floats;
use crate::spill::SpillStore;
use crate::{ColumnBatch, Error, Field, Options, Values, annotation, batch, memory};

pub(crate) struct Table {
    pub fields: Vec<Field>,
    pub annotations: Vec<Option<Annotation>>,
    /// Of each column of floats, what they are like.
    pub floats: Vec<Floats>,
    pub rows: u64,
    pub text_bytes: u64,
    pub greatest_id: u64,
    pub chunks: Vec<Chunk>,
    pub store: SpillStore,
    /// The build's memory limit. A quarter goes to the spill store, a quarter to dictionaries, an eighth to the sample and
    /// an eighth to work in flight; the rest covers the allocator and the program itself.
    pub memory: u64,
    threads: usize,
    /// A bit for each column that holds a value.
    filled: u32,
}

impl Table {
    /// The most that a chunk may take when it is unpacked, apart from its last row.
    fn chunk_bytes(&self) -> usize {
        (self.memory / 128).min(4 << 20) as usize
    }

    /// How many chunks may be worked on at once.
    pub fn chunks_at_once(&self) -> usize {
        (self.memory / 8 / (6 * self.chunk_bytes() as u64)) as usize
    }

    /// Fails unless there are `bytes` for a stage to keep, beside its work in flight.
    pub fn ensure_memory(&self, bytes: u64) -> Result<(), Error> {
        /// Covers what does not grow with the table, such as buffers and the trainer's weights.
        const FIXED: u64 = 32 << 20;
        let chunks = self.chunks_at_once().min(8 * self.threads).min(self.chunks.len());
        memory::ensure(bytes + (6 * chunks * self.chunk_bytes()) as u64 + FIXED.min(self.memory / 4))
    }

    pub fn has_values(&self, column: usize) -> bool {
        self.filled >> column & 1 == 1
    }

    /// The bytes of its chunks that are in memory.
    pub fn held(&self) -> u64 {
        self.chunks.iter().map(|chunk| chunk.bytes.held()).sum()
    }

    pub fn unpack(&self, chunk: &Chunk) -> Result<Rows, Error> {
        chunk.unpack(&self.fields, &self.store)
    }
}

/// Cuts batches of any size into chunks, whose ends depend on the rows alone.
pub(crate) struct Loader {
    table: Table,
    open: Rows,
    /// A chunk could not be stored, so the table would be short of rows.
    broken: bool,
}

impl Loader {
    const CHUNK_ROWS: usize = 1 << 16;

    pub fn new(fields: Vec<Field>, options: &Options, threads: usize) -> Self {
        let allowed = memory::allowed();
        let (memory, open) = (options.memory_limit(allowed), Rows::new(&fields));
        // Beyond this much, the system's file cache serves as well as our own memory would.
        let store = SpillStore::new((memory.min(allowed) / 4).min(512 << 20), options.temp_dir.clone());
        let table = Table {
            annotations: vec![None; fields.len()],
            floats: vec![Floats::new(options.narrow_floats); fields.len()],
            fields,
            rows: 0,
            text_bytes: 0,
            greatest_id: 0,
            chunks: Vec::new(),
            store,
            memory,
            threads,
            filled: 0,
        };
        Self { table, open, broken: false }
    }

    pub fn annotate(&mut self, column: usize, annotation: Annotation) -> Result<(), Error> {
        if !self.table.fields.get(column).is_some_and(|field| annotation.suits(field.data_type)) {
            return Err(Error::Options(format!("there is no column {column} of a type that can be {annotation}")));
        }
        if self.table.rows > 0 || self.open.len() > 0 {
            return Err(Error::Options("an annotation must come before the first row".into()));
        }
        self.table.annotations[column] = Some(annotation);
        Ok(())
    }

    pub fn memory(&self) -> u64 {
        self.table.memory
    }

    pub fn push(&mut self, columns: &[ColumnBatch<'_>], ids: Option<&[u64]>) -> Result<(), Error> {
        let rows = batch::check_batch(&self.table.fields, columns, ids)?;
        let holds = |(own, column): (&Option<Annotation>, _)| own.filter(|&own| annotation::holds(own, column, rows));
        let annotations = self.table.annotations.iter().zip(columns).map(holds).collect();
        self.append(columns, ids, rows).map(|()| self.table.annotations = annotations)
    }

    /// Adds rows that are known to suit the table. Numbers may come as their ordinals, in [`Values::UInt`].
    pub fn append(&mut self, columns: &[ColumnBatch<'_>], ids: Option<&[u64]>, rows: usize) -> Result<(), Error> {
        if self.table.rows + rows as u64 > MAX_ROWS {
            return Err(Error::Batch(format!("a table may have at most {MAX_ROWS} rows")));
        }
        let mut start = 0;
        while start < rows {
            if self.open.len() == 0 {
                // A batch of which some rows were taken cannot be refused.
                memory::ensure(6 * self.table.chunk_bytes() as u64).inspect_err(|_| self.broken |= start > 0)?;
            }
            let (end, is_full) = self.fitting(columns, start, rows);
            self.open.columns.iter_mut().zip(columns).for_each(|(vector, column)| vector.extend(column, start..end));
            match ids {
                Some(ids) => self.open.ids.extend(&ids[start..end]),
                None => self.open.ids.extend(self.table.rows..self.table.rows + (end - start) as u64),
            }
            (self.table.rows, start) = (self.table.rows + (end - start) as u64, end);
            if is_full {
                self.close()?;
            }
        }
        Ok(())
    }

    /// Where the open chunk stops taking rows from `start..rows`, and whether it is then full.
    fn fitting(&self, columns: &[ColumnBatch<'_>], start: usize, rows: usize) -> (usize, bool) {
        let (limit, row_bytes) = (self.table.chunk_bytes(), 8 * (columns.len() + 1));
        let room = Self::CHUNK_ROWS.min(limit / row_bytes) - self.open.len();
        let end = rows.min(start + room);
        let text_bytes = |column: &ColumnBatch<'_>| match column.values {
            Values::Text { offsets, .. } => (offsets[end] - offsets[start]) as usize,
            _ => 0,
        };
        let mut bytes = self.open.text_bytes();
        if bytes + columns.iter().map(text_bytes).sum::<usize>() >= limit {
            for row in start..end {
                for column in columns.iter().filter(|column| !column.is_null(row)) {
                    if let Values::Text { offsets, .. } = column.values {
                        bytes += (offsets[row + 1] - offsets[row]) as usize;
                    }
                }
                if bytes >= limit {
                    return (row + 1, true);
                }
            }
        }
        (end, end == start + room)
    }

    fn close(&mut self) -> Result<(), Error> {
        let first = self.table.rows - self.open.len() as u64;
        self.table.text_bytes += self.open.text_bytes() as u64;
        self.table.greatest_id = self.open.ids.iter().copied().fold(self.table.greatest_id, u64::max);
        for (number, vector) in self.open.columns.iter().enumerate() {
            self.table.filled |= u32::from(vector.present().next().is_some()) << number;
            if self.table.fields[number].data_type == DataType::Float {
                self.table.floats[number].add(vector);
            }
        }
        let chunk = Chunk::pack(&self.open, first, &self.table.store);
        self.open.clear();
        self.table.chunks.push(chunk.inspect_err(|_| self.broken = true)?);
        Ok(())
    }

    /// The table for another build, with its `memory` limit. At most so many bytes of the rows stay `held` in memory.
    pub fn into_table(mut self, memory: u64, mut held: u64) -> Result<Table, Error> {
        let Table { chunks, store, .. } = self.table()?;
        for Chunk { bytes, .. } in chunks {
            match held.checked_sub(bytes.held()) {
                Some(left) => held = left,
                None => *bytes = store.put_pieces(|append| append(&store.read(bytes, 0..bytes.len())?))?,
            }
        }
        Ok(Table { memory, ..self.table })
    }

    /// The rows so far. More may be pushed afterwards.
    pub fn table(&mut self) -> Result<&mut Table, Error> {
        if self.broken {
            return Err(Error::Batch("an earlier batch could not be stored, so the table is incomplete".into()));
        }
        if self.open.len() > 0 {
            self.close()?;
        }
        Ok(&mut self.table)
    }
}
