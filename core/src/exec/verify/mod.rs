//! Reads a whole index and checks its parts against their checksums and against each other.
//!
//! Queries trust three things that no checksum proves: that the [`directory`] describes its pages, that the model
//! describes the [`rows`], and that the tables for [`seeks`] lead to them. A file that passes gives the same rows under
//! every plan, and bounds that hold.

mod buffers;
mod directory;
mod rows;
mod seeks;

use self::buffers::Buffers;
use crate::storage::{Checks, IndexFile};
use crate::{Error, Part, format, scratch};

pub(crate) fn words(file: &IndexFile<'_>) -> usize {
    scratch::measure(|arena| Buffers::new(arena, file))
}

pub(crate) fn verify(file: &IndexFile<'_>, scratch: &mut [u64]) -> Result<(), Error> {
    let file = &file.with_checks(Checks::Always);
    let buffers = &mut scratch::carve(scratch, |arena| Buffers::new(arena, file))?;
    directory::verify(file, buffers)?;
    rows::verify(file, buffers)?;
    seeks::verify(file, buffers)?;
    // Last, because a block's own checksum says more exactly where the damage is.
    file.blocks.container.sections.iter().try_for_each(|section| verify_section(file, section, buffers.page.reuse()))
}

fn verify_section(file: &IndexFile<'_>, section: &format::Section, buffer: &mut [u8]) -> Result<(), Error> {
    let chunk = file.blocks.source.bytes_at_once(buffer);
    let (mut offset, end, mut checksum) = (section.offset, section.offset + section.length, 0);
    while offset < end {
        let length = (end - offset).min(chunk as u64);
        checksum = format::checksum(checksum, file.blocks.read(offset, length as usize, buffer, |_| Part::Header)?);
        offset += length;
    }
    if checksum == section.checksum { Ok(()) } else { Err(Error::Checksum(Part::Section(section.tag))) }
}
