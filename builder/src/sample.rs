//! The rows that codes, split table and network are fitted to. Its size is bounded, so training's cost is too.

use crate::Error;
use crate::random::mix;
use crate::table::{Chunk, Rows, Table};
use crate::work::Work;

/// One random row from each of many equal stretches of the table, or the whole of a small table. A row's id here is its
/// place in the table.
pub(crate) struct Sample(pub Rows);

impl Sample {
    /// What the later stages keep for each sampled row, beyond its values.
    const OVERHEAD: u64 = 96;

    pub fn draw(table: &Table, most: u64, seed: u64, work: &mut Work) -> Result<Self, Error> {
        let row_bytes = 12 * table.fields.len() as u64 + table.text_bytes / table.rows.max(1) + Self::OVERHEAD;
        let size = table.rows.min(most).min((table.memory / 8 / row_bytes).max(1));
        // Twice, since a vector that grows may have room for as much again. The counts' leaves take as much at most.
        table.ensure_memory(2 * size * row_bytes + (table.memory / 8).min(size.min(1 << 14) * 16 * row_bytes))?;
        let boundary = |stretch: u64| stretch * table.rows / size;
        let picked =
            |stretch: u64| boundary(stretch) + mix(seed ^ mix(stretch)) % (boundary(stretch + 1) - boundary(stretch));
        let pick = |chunk: &Chunk| {
            let first = chunk.rows.start * size / table.rows;
            let places = (first..size).map(picked).skip_while(|&place| place < chunk.rows.start);
            Ok((table.unpack(chunk)?, chunk.rows.start, places.take_while(|&place| place < chunk.rows.end).collect()))
        };
        let mut sample = Rows::new(&table.fields);
        work.stream(
            table.chunks.iter(),
            table.chunks_at_once().min(4),
            pick,
            |(rows, start, places): (Rows, u64, Vec<u64>)| {
                for (own, vector) in sample.columns.iter_mut().zip(&rows.columns) {
                    places.iter().for_each(|place| own.push_from(vector, (place - start) as usize));
                }
                sample.ids.extend(places);
                Ok(())
            },
        )?;
        Ok(Self(sample))
    }
}
