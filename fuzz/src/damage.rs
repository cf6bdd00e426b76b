//! Changes a file and makes its checksums valid again. It knows the container and the seal, and no other layout.

use std::ops::Range;
use std::sync::Mutex;

use bytemuck::{cast_slice, cast_slice_mut, try_from_bytes};
use cardindex_core::format::{self, FileHeader, SEAL, Section};
use cardindex_core::{Error, Index, Part, ReadAt, ReadFailed};

use crate::checks::{Reader, scratch};
use crate::dice::Dice;

/// Where a container's table of sections is.
fn table(file: &[u8]) -> Option<Range<usize>> {
    let header: &FileHeader = try_from_bytes(file.get(..size_of::<FileHeader>())?).ok()?;
    let end = format::preamble_length(header.sections as usize);
    (end <= file.len()).then_some(size_of::<FileHeader>()..end - size_of::<u32>())
}

fn span(section: &Section) -> Range<usize> {
    section.offset as usize..section.offset.saturating_add(section.length) as usize
}

/// Where the models are in a section's `bytes`.
fn models(section: &Section, bytes: &[u8]) -> Vec<Range<usize>> {
    let model_at = |start: usize| {
        let header: &FileHeader = try_from_bytes(bytes[start..].get(..size_of::<FileHeader>())?).ok()?;
        (header.magic == format::MODEL_MAGIC)
            .then(|| start..start.saturating_add(header.length as usize).min(bytes.len()))
    };
    match section.tag {
        format::BLOB => Vec::from_iter(Some(0..bytes.len())),
        format::JOIN_DATA => (0..bytes.len()).filter_map(model_at).collect(),
        _ => Vec::new(),
    }
}

/// A sound file's preamble and sections, with those of its models in place of those.
fn parts(file: &[u8]) -> Vec<Range<usize>> {
    let table = table(file).unwrap();
    let mut found = Vec::new();
    found.push(0..table.end);
    for section in cast_slice::<_, Section>(&file[table]).iter().filter(|section| section.length > 0) {
        let own = span(section);
        let mut rest = own.start;
        for model in models(section, &file[own.clone()]) {
            let start = own.start + model.start;
            found.push(rest..start);
            found.extend(
                parts(&file[start..][..model.len()]).into_iter().map(|part| start + part.start..start + part.end),
            );
            rest = own.start + model.end;
        }
        found.push(rest..own.end);
    }
    found.retain(|part| !part.is_empty());
    found
}

/// A copy of `sound` with a few changes. Each part is as likely as any other, so the small records get their share.
pub fn damaged(sound: &[u8], dice: &mut Dice<'_>) -> Vec<u8> {
    let (mut file, parts) = (sound.to_vec(), parts(sound));
    for _ in 0..dice.pick(&[0, 1, 1, 1, 2, 2, 3, 5, 12]) {
        let part = &mut file[parts[dice.below(parts.len())].clone()];
        let (at, width) = (dice.below(part.len()), dice.pick(&[1, 1, 2, 4, 8]));
        let old = format::load(part, at);
        let new = match dice.below(7) {
            0 | 1 => dice.word().to_le_bytes()[..width].to_vec(),
            2 => old.wrapping_add_signed(dice.below(17) as i64 - 8).to_le_bytes()[..width].to_vec(),
            3 => vec![part[at] ^ 1 << dice.below(8)],
            4 => vec![dice.pick(&[0, 0xff, 0x7f, 0x80]); dice.pick(&[2, 8, 16, 64, 4096])],
            5 => part.iter().skip(dice.below(part.len())).take(dice.below(128)).copied().collect(),
            _ => dice.bytes(32).to_vec(),
        };
        part[at..].iter_mut().zip(new).for_each(|(byte, new)| *byte = new);
    }
    if dice.one_in(64) {
        file.truncate(dice.below(file.len()));
    }
    reseal_sections(&mut file, true);
    file
}

fn reseal_sections(file: &mut [u8], may_nest: bool) {
    let Some(table) = table(file) else { return };
    let sections: Vec<Section> = cast_slice(&file[table.clone()]).to_vec();
    for (number, section) in sections.iter().enumerate() {
        let Some(bytes) = file.get_mut(span(section)) else { continue };
        if may_nest {
            models(section, bytes).into_iter().for_each(|model| reseal_sections(&mut bytes[model], false));
        }
        let checksum = format::checksum(0, bytes);
        cast_slice_mut::<_, Section>(&mut file[table.clone()])[number].checksum = checksum;
    }
    let (preamble, rest) = file.split_at_mut(table.end);
    rest[..size_of::<u32>()].copy_from_slice(&format::checksum(0, preamble).to_le_bytes());
}

/// A reader that remembers its last read.
struct Witness<'f>(Reader<'f>, Mutex<Range<usize>>);

impl ReadAt for Witness<'_> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed> {
        *self.1.lock().unwrap() = offset as usize..offset as usize + buffer.len();
        self.0.read_at(offset, buffer)
    }
}

/// The first block that fails its seal, and the offset that the seal is bound to.
fn broken_block(file: &[u8]) -> Option<(Range<usize>, u64)> {
    let witness = Witness(Reader::new(file), Mutex::default());
    let index = Index::open_with(file, &witness).ok()?;
    match index.verify(&mut scratch(index.verify_words())) {
        Err(Error::Checksum(Part::Node(at) | Part::Page(at) | Part::Text(at))) => {
            Some((witness.1.into_inner().unwrap(), at))
        }
        _ => None,
    }
}

/// Seals each block that `verify` stops at. A change may have moved or resized it, so the reader's own view is used.
pub fn reseal_blocks(file: &mut [u8]) {
    for _ in 0..8 {
        let Some((block, at)) = broken_block(file) else { return };
        let Some((seal, rest)) = file[block].split_first_chunk_mut::<SEAL>() else { return };
        *seal = format::seal(format::checksum(0, rest), at);
        reseal_sections(file, true);
    }
}
