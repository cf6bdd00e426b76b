//! A table of 2^33 rows, whose file is made up as it is read.

use bytemuck::{Zeroable, bytes_of, from_bytes_mut};
use cardindex_core::format::{
    self, BottomNode, ColumnRecord, FANOUT, FileHeader, IndexRecord, ModelRecord, Packed, SLACK, Segment, Stripe,
    UpperNode, Width,
};
use cardindex_core::{DataType, Index, Method, Plan, ReadAt, ReadFailed};

use crate::checks::{drain, scratch};
use crate::forge::{Forged, preamble};
use crate::oracle::{Clause, Table, quick, whole};

const ROWS: u64 = 1 << 33;
const PAGES: u32 = (ROWS / 128) as u32;
const BOUNDS: usize = 2 * FANOUT * 8;

/// Row `n` has the value `n` and the id `n`. All pages then hold the same offsets, so one serves for all.
struct Counting {
    page: u64,
    directory: u64,
}

/// Each level's nodes, and the length of one.
fn levels() -> impl Iterator<Item = (u64, u64)> {
    let header =
        |level| if level == 0 { size_of::<BottomNode>() + format::stripes_length(1) } else { size_of::<UpperNode>() };
    format::level_sizes(PAGES).enumerate().map(move |(level, nodes)| (nodes.into(), (header(level) + BOUNDS) as u64))
}

impl Counting {
    fn node(&self, level: usize, number: u64) -> Vec<u8> {
        let rows = 128 << (4 * level);
        let firsts: [u64; FANOUT] = std::array::from_fn(|child| (number * 16 + child as u64) * rows);
        let (least_ids, ids) = (firsts.map(u64::to_le_bytes), [Stripe::new(132, Width::One); FANOUT]);
        let bottom = BottomNode { offset: self.page, rows: [128; FANOUT], ids, least_ids, ..Zeroable::zeroed() };
        let upper = UpperNode { rows: [rows.to_le_bytes(); FANOUT], ..Zeroable::zeroed() };
        let stripes = [Stripe::new(4, Width::One); 2 * FANOUT];
        let (header, stripes) =
            if level == 0 { (bytes_of(&bottom), bytes_of(&stripes)) } else { (bytes_of(&upper), &[][..]) };
        [header, bytes_of(&firsts), bytes_of(&firsts.map(|first| first + rows - 1)), stripes].concat()
    }
}

impl ReadAt for Counting {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed> {
        let mut block: Vec<u8> = [0; 4].into_iter().chain(0..128).chain(0..128).collect();
        let mut start = self.directory;
        for (level, (nodes, length)) in levels().enumerate() {
            if (start..start + nodes * length).contains(&offset) {
                block = self.node(level, (offset - start) / length);
            }
            start += nodes * length;
        }
        let seal = format::seal(format::checksum(0, &block[4..]), offset);
        buffer.copy_from_slice(&[&seal, &block[4..]].concat());
        Ok(())
    }
}

/// The head of a small index of the same range of values, with its counts and sizes made huge.
fn head(table: &Table) -> (Vec<u8>, Counting) {
    let mut options = quick();
    options.preset = cardindex_builder::Preset::Published;
    let mut file = Forged::new(&table.index(options));
    let mut model = Forged::new(file.section(format::BLOB));
    from_bytes_mut::<ModelRecord>(&mut model.section(format::SUMMARY)[..size_of::<ModelRecord>()]).rows = ROWS;
    let offset = model.section(format::TREES).len() as u32;
    model.section(format::TREES).extend(bytes_of(&[0, 0, ROWS]));
    from_bytes_mut::<ColumnRecord>(model.section(format::COLUMNS)).ranks = Packed { offset, bits: 64 };
    *file.section(format::BLOB) = model.file();
    let record = from_bytes_mut::<IndexRecord>(&mut file.section(format::GEOMETRY)[..size_of::<IndexRecord>()]);
    (record.pages, record.longest_page) = (PAGES, 260);

    let mut bytes = file.file();
    let Forged { header, sections } = Forged::new(&bytes);
    let mut sections: Vec<_> = sections.into_iter().map(|(section, _)| section).collect();
    sections[4].length = levels().map(|(nodes, length)| nodes * length).sum();
    for at in 5..sections.len() {
        sections[at].offset = sections[at - 1].offset + sections[at - 1].length;
    }
    let length = sections[sections.len() - 1].offset + (size_of::<Segment>() + SLACK) as u64;
    let table = preamble(&FileHeader { length, ..header }, &sections);
    bytes[..table.len()].copy_from_slice(&table);
    (bytes, Counting { page: sections[3].offset, directory: sections[4].offset })
}

#[test]
fn counts_estimates_and_ids_go_past_2_to_the_32() {
    let table = Table::new(&[DataType::Int], 2, |row| vec![whole(row as u64 * (ROWS - 1))]);
    let (head, reader) = head(&table);
    let (index, mut words, work) = (Index::open_with(&head, &reader).unwrap(), Vec::new(), &mut scratch(40_000));

    let query = table.query(index.model(), &[Clause::between(0, whole(1001), whole(8_000_001_000u64))], &mut words);
    assert_eq!(index.count(&query, Plan::Auto, work), Ok(8_000_000_000));
    let auto = index.estimate(&query, &Method::Auto.into(), work).unwrap();
    assert_eq!((auto.rounded(), auto.is_exact()), (8_000_000_000, true));
    let model = index.estimate(&query, &Method::Model.into(), work).unwrap();
    assert!(model.upper == ROWS && model.rows() > u32::MAX.into(), "{model:?}");

    let query = table.query(index.model(), &[Clause::between(0, whole(ROWS - 200), whole(ROWS))], &mut words);
    assert!(drain(index.range(&query, Plan::Directory, work).unwrap(), 64).unwrap().into_iter().eq(ROWS - 200..ROWS));
}
