//! Writes an index: sorts the rows by key, cuts them into pages, and adds the directory and the segments.

mod cells;
mod directory;
mod key_table;
mod pages;
mod runs;
mod segments;
mod sort;

use bytemuck::{Zeroable, bytes_of, cast_slice};
use cardindex_core::Model;
use cardindex_core::format::{self, IndexRecord, SLACK, StoredColumn};

use self::cells::Cells;
use self::directory::Directory;
use self::segments::Seek;
use self::sort::Parts;
use crate::Error;
use crate::container::{Output, Writer};
use crate::model::Fit;
use crate::table::Table;
use crate::work::{Stage, Work};

pub(crate) fn write(table: &mut Table, fit: Fit, out: &mut dyn Output, work: &mut Work) -> Result<(), Error> {
    let Fit { blob, codes, sample } = fit;
    let model = Model::open(&blob).expect("the builder writes sound models");
    work.stage = Stage::Sorting;
    let mut cells = Cells::new(table, &codes, &model, work)?;
    let parts = Parts::scatter(table, &codes, &cells, sample, work)?;

    work.stage = Stage::Writing;
    let has_narrow_floats = cells.columns.iter().any(|column| column.float_form().is_some());
    let mut file = Writer::new(out, format::INDEX_SECTIONS.len() - usize::from(!has_narrow_floats))?;
    file.section(format::BLOB, &[&blob])?;
    // The geometry is known only at the end, and belongs in the head, so it is written twice.
    let geometry = |record: &IndexRecord, columns: &[StoredColumn]| [bytes_of(record), cast_slice(columns)].concat();
    file.section(format::GEOMETRY, &[&geometry(&Zeroable::zeroed(), &cells.columns)])?;
    let head_length = file.offset();
    if has_narrow_floats {
        file.begin(format::NARROW_FLOATS, 1)?;
    }
    file.begin(format::DICTIONARIES, 1)?;
    let longest_text = cells.write_dictionaries(&mut file)?;

    file.begin(format::PAGES, 1)?;
    let mut directory = Directory::new(&cells.columns, &table.store);
    let cut = |part| parts.sorted(part, &table.store).map(|rows| pages::cut(&rows));
    work.stream(0..parts.len(), parts.at_once(table.memory), cut, |pages| directory.add(pages, &mut file))?;
    file.begin(format::DIRECTORY, 64)?;
    let (fences, longest_page) = directory.write(&mut file)?;

    let Seek { table, segments, record } = segments::fit(&model, &fences, work)?;
    file.begin(format::KEY_TABLE, 64)?;
    file.write(&key_table::of(&codes, &mut cells, record.seek_bits))?;
    file.begin(format::CDF_TABLE, 64)?;
    file.write(cast_slice(&table))?;
    file.section(format::SEGMENTS, &[cast_slice(&segments), &[0; SLACK]])?;
    file.rewrite(format::GEOMETRY, &geometry(&IndexRecord { longest_page, longest_text, ..record }, &cells.columns))?;
    Ok(file.finish(format::INDEX_MAGIC, head_length)?)
}
