//! Writes the map from an index's row ids to their positions.

use std::io::{Seek, Write};

use bytemuck::{Pod, bytes_of, cast_slice};
use cardindex_core::Index;
use cardindex_core::format::{self, ID_BLOCK, IdFence, IdMapRecord, PAGE_ROWS};

use crate::container::Writer;
use crate::sorter::Sorter;
use crate::work::Work;
use crate::{Error, Options, radix};

/// Passes to `each` every page's ids, and the position of the first.
fn each_page(index: &Index<'_>, mut each: impl FnMut(&[u64], u64) -> Result<(), Error>) -> Result<(), Error> {
    let mut ids = [0; PAGE_ROWS];
    for page in 0..index.pages() {
        each(index.page_rows(page).map_err(std::io::Error::other)?.ids(&mut ids), u64::from(page) * PAGE_ROWS as u64)?;
    }
    Ok(())
}

/// Writes the map of an index that is in memory, sorting within a quarter of the options' `memory`.
pub fn write_id_map(index: &Index<'_>, options: &Options, mut out: &mut (impl Write + Seek)) -> Result<(), Error> {
    let (mut least, mut greatest) = (u64::MAX, 0);
    each_page(index, |ids, _| {
        ids.iter().for_each(|&id| (least, greatest) = (least.min(id), greatest.max(id)));
        Ok(())
    })?;
    let bits = |greatest: u64| (u64::BITS - greatest.leading_zeros()) as u8;
    let position_bits = bits(u64::from(index.pages()) * PAGE_ROWS as u64);
    let entry_bits = bits(greatest.saturating_sub(least)) + position_bits;
    let (entry_bytes, memory) = (entry_bits.div_ceil(8).max(1), options.memory_limit(0) / 4);
    let record = IdMapRecord { least, greatest, position_bits, entry_bytes };

    let mut file = Writer::new(&mut out, format::ID_MAP_SECTIONS.len())?;
    file.begin(format::ID_ENTRIES, 1)?;
    // Entries come in the order of their positions, so the bits of their ids are all that is left to sort by.
    let by_id = move |entries: &mut Vec<u64>| radix::sort_by_bits(entries, position_bits.into()..entry_bits.into());
    let fences = match entry_bytes {
        ..=8 => {
            write_entries(index, record, |entry| entry as u64, Sorter::new(memory, options).with_sort(by_id), &mut file)
        }
        _ => write_entries(index, record, |entry| entry, Sorter::new(memory, options), &mut file),
    }?;
    file.section(format::ID_FENCES, &[bytes_of(&record), cast_slice(&fences)])?;
    let length = file.offset();
    Ok(file.finish(format::ID_MAP_MAGIC, length)?)
}

fn write_entries<T: Pod + Ord + Into<u128>>(
    index: &Index<'_>,
    IdMapRecord { least, position_bits, entry_bytes, .. }: IdMapRecord,
    narrow: impl Fn(u128) -> T,
    mut sorter: Sorter<T>,
    file: &mut Writer<'_>,
) -> Result<Vec<IdFence>, Error> {
    let entry = |(position, id): (u64, &u64)| narrow(u128::from(id - least) << position_bits | u128::from(position));
    each_page(index, |ids, first| sorter.extend((first..).zip(ids).map(entry)))?;
    let sorted = sorter.finish(&mut Work::new(1)?)?;
    let (mut entries, mut fences, width) = (sorted.reader(), Vec::new(), usize::from(entry_bytes));
    for first in (0..sorted.len()).step_by(ID_BLOCK) {
        // Each entry is stored whole, and the next one overwrites what it has too many.
        let (mut block, mut last) = ([0; (ID_BLOCK + 1) * size_of::<u128>()], 0);
        let count = (sorted.len() - first).min(ID_BLOCK as u64) as usize;
        for at in 0..count {
            last = entries.next_if(|_| true)?.map_or(0, Into::into);
            block[at * width..][..size_of::<u128>()].copy_from_slice(&last.to_le_bytes());
        }
        let block = &block[..count * width];
        fences.push(IdFence { last: least + (last >> position_bits) as u64, checksum: format::checksum(0, block) });
        file.write(block)?;
    }
    Ok(fences)
}
