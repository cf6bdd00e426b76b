//! A merge sort of fixed-size records within a memory limit. What does not fit waits in a temporary file of its own.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use bytemuck::Pod;

use crate::spill::{SpillStore, Stored};
use crate::work::Work;
use crate::{Error, Options, memory};

/// A run is read and written this much at a time.
const BUFFER_BYTES: usize = 1 << 16;

type Sort<T> = dyn Fn(&mut Vec<T>) + Send + Sync;

pub(crate) struct Sorter<T> {
    records: Vec<T>,
    bytes: usize,
    sort: Box<Sort<T>>,
    runs: Vec<Stored>,
    store: SpillStore,
}

/// All the records in order: in memory, or else as one run.
pub(crate) struct Sorted<T>(Sorter<T>);

pub(crate) struct Reader<'s, T: Pod> {
    store: &'s SpillStore,
    /// The run, and the bytes of it that have been read.
    run: Option<(&'s Stored, usize)>,
    buffer: std::borrow::Cow<'s, [T]>,
    next: usize,
}

impl<T: Pod + Ord> Sorter<T> {
    pub fn new(bytes: u64, options: &Options) -> Self {
        // A larger run would sort no faster.
        let bytes = bytes.min(256 << 20) as usize;
        let store = SpillStore::new(0, options.temp_dir.clone());
        Self { records: Vec::new(), bytes, sort: Box::new(|records| records.sort_unstable()), runs: Vec::new(), store }
    }

    /// The same, with a quicker way to put a run in order, which may take as much memory again.
    pub fn with_sort(self, sort: impl Fn(&mut Vec<T>) + Send + Sync + 'static) -> Self {
        Self { sort: Box::new(sort), bytes: self.bytes / 2, ..self }
    }

    pub fn extend(&mut self, records: impl IntoIterator<Item = T>) -> Result<(), Error> {
        let most = self.bytes / size_of::<T>();
        for record in records {
            if self.records.len() == most {
                self.spill()?;
            } else if self.records.len() == self.records.capacity() {
                let more = self.records.len().max(1024).min(most - self.records.len());
                memory::ensure((2 * (self.records.len() + more) * size_of::<T>()) as u64)?;
                self.records.reserve_exact(more);
            }
            self.records.push(record);
        }
        Ok(())
    }

    fn spill(&mut self) -> Result<(), Error> {
        (self.sort)(&mut self.records);
        self.runs.push(self.store.put_pieces(|append| append(bytemuck::cast_slice(&self.records)))?);
        self.records.clear();
        Ok(())
    }

    pub fn finish(mut self, work: &mut Work) -> Result<Sorted<T>, Error> {
        if self.runs.is_empty() {
            (self.sort)(&mut self.records);
            return Ok(Sorted(self));
        }
        self.spill()?;
        self.records = Vec::new();
        while self.runs.len() > 1 {
            let count = (self.bytes / BUFFER_BYTES).clamp(2, self.runs.len());
            let merged = self.merge(&self.runs[..count], work)?;
            self.runs.drain(..count);
            self.runs.push(merged);
        }
        Ok(Sorted(self))
    }

    fn merge(&self, runs: &[Stored], work: &mut Work) -> Result<Stored, Error> {
        let mut readers: Vec<_> = runs.iter().map(|run| Reader::<T>::new(&self.store, Some(run), &[])).collect();
        let mut heads = BinaryHeap::new();
        for (number, reader) in readers.iter_mut().enumerate() {
            heads.extend(reader.next_if(|_| true)?.map(|record| Reverse((record, number))));
        }
        let (total, mut done) = (runs.iter().map(|run| run.len() as u64).sum(), 0);
        self.store.put_pieces(|append| {
            let mut merged = Vec::new();
            while let Some(mut head) = heads.peek_mut() {
                let Reverse((record, number)) = *head;
                merged.push(record);
                match readers[number].next_if(|_| true)? {
                    Some(next) => head.0.0 = next,
                    None => _ = PeekMut::pop(head),
                }
                if size_of_val(&*merged) >= BUFFER_BYTES {
                    append(bytemuck::cast_slice(&merged))?;
                    done += size_of_val(&*merged) as u64;
                    work.report(done, total)?;
                    merged.clear();
                }
            }
            append(bytemuck::cast_slice(&merged))
        })
    }
}

impl<T: Pod> Sorted<T> {
    pub fn len(&self) -> u64 {
        (self.0.records.len() + self.0.runs.first().map_or(0, Stored::len) / size_of::<T>()) as u64
    }

    pub fn reader(&self) -> Reader<'_, T> {
        Reader::new(&self.0.store, self.0.runs.first(), &self.0.records)
    }
}

impl<'s, T: Pod> Reader<'s, T> {
    fn new(store: &'s SpillStore, run: Option<&'s Stored>, records: &'s [T]) -> Self {
        Self { store, run: run.map(|run| (run, 0)), buffer: records.into(), next: 0 }
    }

    /// Takes the next record, if there is one and it is wanted.
    #[inline]
    pub fn next_if(&mut self, is_wanted: impl FnOnce(&T) -> bool) -> Result<Option<T>, Error> {
        if self.next == self.buffer.len() {
            self.refill()?;
        }
        Ok(self.buffer.get(self.next).copied().filter(is_wanted).inspect(|_| self.next += 1))
    }

    fn refill(&mut self) -> Result<(), Error> {
        if let Some((run, start)) = &mut self.run {
            let end = run.len().min(*start + BUFFER_BYTES / size_of::<T>() * size_of::<T>());
            let bytes = self.store.read(run, *start..end)?;
            self.buffer = bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned).collect();
            (*start, self.next) = (end, 0);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::mix;

    #[test]
    fn records_come_back_in_order_however_many_runs_they_take() {
        for (count, bytes) in [(0, 1 << 10), (128, 1 << 10), (129, 1 << 10), (50_000, 1 << 20), (200_000, 3 << 16)] {
            let mut records: Vec<u64> = (0..count).map(|at| mix(at) % 70_000).collect();
            let mut sorter = Sorter::new(bytes, &Options::default());
            sorter.extend(records.iter().copied()).unwrap();
            let sorted = sorter.finish(&mut Work::new(1).unwrap()).unwrap();
            let mut reader = sorted.reader();
            records.sort_unstable();
            assert_eq!(sorted.len(), count);
            assert!(std::iter::from_fn(|| reader.next_if(|_| true).unwrap()).eq(records));
        }
    }
}
