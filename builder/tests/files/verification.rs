//! `verify` refuses a file whose checksums are valid but whose parts tell different stories.

use bytemuck::{cast_slice_mut, from_bytes_mut};
use cardindex_builder::Preset;
use cardindex_core::format::{self, BottomNode, SEAL, Segment};
use cardindex_core::{DataType, Error, Index, Part};

use crate::checks::{Reader, scratch};
use crate::forge::Forged;
use crate::oracle::{Datum, Table, quick, text, whole};

const ROWS: usize = 6000;

fn untrained(types: &[DataType], model_bytes: u64, row: impl FnMut(usize) -> Vec<Datum>) -> Vec<u8> {
    let mut options = quick();
    (options.preset, options.model_bytes) = (Preset::Untrained, model_bytes);
    Table::new(types, ROWS, row).index(options)
}

/// The verdict in memory and through a reader.
fn verdicts(file: &[u8]) -> [Result<(), Error>; 2] {
    let reader = Reader::new(file);
    [Index::open(file), reader.open()].map(|index| index.and_then(|it| it.verify(&mut scratch(it.verify_words()))))
}

fn assert_refused(file: &[u8], tag: [u8; 4]) {
    assert_eq!(verdicts(file), [Err(Error::Malformed(Part::Section(tag))); 2]);
}

/// `file` with the model of `other`, and the tables that are made from a model.
fn spliced(file: &[u8], other: &[u8]) -> Vec<u8> {
    assert_eq!([verdicts(file), verdicts(other)], [[Ok(()); 2]; 2]);
    let (mut forged, mut other) = (Forged::new(file), Forged::new(other));
    for tag in [format::BLOB, format::KEY_TABLE] {
        assert_eq!(forged.section(tag).len(), other.section(tag).len(), "the pages stay where they are");
        *forged.section(tag) = other.section(tag).clone();
    }
    forged.file()
}

fn numbers(first: impl Fn(usize) -> usize) -> Vec<u8> {
    untrained(&[DataType::Int; 2], 20_000, |row| vec![whole(first(row)), whole(row % 7)])
}

#[test]
fn a_model_that_miscounts_one_row_is_refused() {
    // The second is counted in a later pass than the first.
    for value in [3, 1100] {
        let other = numbers(|row| if row == value { value + 1 } else { row % 1200 });
        assert_refused(&spliced(&numbers(|row| row % 1200), &other), format::BLOB);
    }
}

#[test]
fn a_model_of_other_values_is_refused() {
    let file = numbers(|row| row % 40 * 2);
    let others = [numbers(|row| row % 40 * 2 + 1), numbers(|row| row % 40 * 2 + usize::from(row % 40 == 9))];
    for other in others {
        assert_refused(&spliced(&file, &other), format::BLOB);
    }
}

#[test]
fn a_model_with_true_counts_that_orders_the_key_otherwise_is_refused() {
    let file = numbers(|row| row % 8);
    let mut forged = Forged::new(&file);
    let mut model = Forged::new(forged.section(format::BLOB));
    model.section(format::SUMMARY)[size_of::<format::ModelRecord>()..].swap(0, 1);
    for column in cast_slice_mut::<_, format::ColumnRecord>(model.section(format::COLUMNS)) {
        column.mask ^= 3 << 126;
    }
    *forged.section(format::BLOB) = model.file();
    assert_refused(&forged.file(), format::BLOB);
}

#[test]
fn a_window_that_misses_keys_between_the_fences_is_refused() {
    let file = numbers(|row| row * row % 1009);
    let count = (Forged::new(&file).section(format::SEGMENTS).len() - format::SLACK) / size_of::<Segment>();
    assert!(count > 1);
    for at in 0..count {
        let mut forged = Forged::new(&file);
        let segment: &mut Segment =
            from_bytes_mut(&mut forged.section(format::SEGMENTS)[at * size_of::<Segment>()..][..size_of::<Segment>()]);
        (segment.below, segment.above) = (0, 0);
        assert_refused(&forged.file(), format::SEGMENTS);
    }
}

#[test]
fn every_entry_of_the_cdf_table_is_held_against_the_model() {
    let file = numbers(|row| row * row % 1009);
    for at in (0..Forged::new(&file).section(format::CDF_TABLE).len() / 64 * 64).step_by(4) {
        let mut forged = Forged::new(&file);
        forged.section(format::CDF_TABLE)[at] ^= 2;
        assert_eq!(verdicts(&forged.file())[0], Err(Error::Malformed(Part::Section(format::CDF_TABLE))), "byte {at}");
    }
}

fn reseal(block: &mut [u8], offset: u64) {
    let (seal, rest) = block.split_first_chunk_mut::<SEAL>().unwrap();
    *seal = format::seal(format::checksum(0, rest), offset);
}

fn offset_of(forged: &Forged, tag: [u8; 4]) -> u64 {
    forged.sections.iter().find(|(section, _)| section.tag == tag).unwrap().0.offset
}

#[test]
fn a_node_whose_last_fence_is_not_the_next_ones_first_is_refused() {
    let mut forged = Forged::new(&numbers(|row| row * row % 1009));
    // Two columns of 16-bit bounds, and their stripes.
    let (offset, length) = (offset_of(&forged, format::DIRECTORY), size_of::<BottomNode>() + 2 * 64 + 64);
    let node = &mut forged.section(format::DIRECTORY)[..length];
    from_bytes_mut::<BottomNode>(&mut node[..size_of::<BottomNode>()]).fences[16][0] += 2;
    reseal(node, offset);
    assert_eq!(verdicts(&forged.file()), [Err(Error::Malformed(Part::Node(offset + length as u64))); 2]);
}

#[test]
fn a_dictionary_out_of_order_is_refused() {
    let mut forged = Forged::new(&untrained(&[DataType::Text], 1000, |row| vec![text(format!("{:04}", row % 500))]));
    let offset = offset_of(&forged, format::DICTIONARIES);
    let dictionary = forged.section(format::DICTIONARIES);
    let start = (format::load(dictionary, 8 * 251) - offset) as usize;
    let entry = &mut dictionary[start..][..SEAL + 4];
    entry[SEAL..].copy_from_slice(b"0250");
    reseal(entry, offset + 8 * 251);
    assert_eq!(verdicts(&forged.file()), [Err(Error::Malformed(Part::Text(offset))); 2]);
}
