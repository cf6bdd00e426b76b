//! Writes a file section by section, and its header last.

use std::io::{self, Seek, SeekFrom, Write};

use cardindex_core::FORMAT_VERSION;
use cardindex_core::format::{self, FileHeader, REQUIRED, SEAL, Section};

/// A file is written in aligned pieces of this size. Linux can then cache it in huge pages, which spares queries on a large
/// index about a quarter of their time.
const HUGE_PAGE: usize = 2 << 20;

pub(crate) trait Output: Write + Seek {}
impl<T: Write + Seek> Output for T {}

pub(crate) struct Writer<'o> {
    out: io::BufWriter<&'o mut dyn Output>,
    sections: Vec<Section>,
    offset: u64,
}

impl<'o> Writer<'o> {
    pub fn new(out: &'o mut dyn Output, sections: usize) -> io::Result<Self> {
        let (mut out, blank) =
            (io::BufWriter::with_capacity(HUGE_PAGE, out), vec![0; format::preamble_length(sections)]);
        out.rewind()?;
        out.write_all(&blank)?;
        Ok(Self { out, sections: Vec::new(), offset: blank.len() as u64 })
    }

    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// Begins a section. Padding to `alignment` counts to the one before, so that every byte has a checksum.
    pub fn begin(&mut self, tag: [u8; 4], alignment: u64) -> io::Result<()> {
        self.write(&vec![0; (self.offset.next_multiple_of(alignment) - self.offset) as usize])?;
        self.sections.push(Section { tag, flags: REQUIRED, offset: self.offset, length: 0, checksum: 0 });
        Ok(())
    }

    pub fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        if let Some(section) = self.sections.last_mut() {
            section.checksum = format::checksum(section.checksum, bytes);
            section.length += bytes.len() as u64;
        }
        while let Some(piece) = bytes.split_off(..HUGE_PAGE - self.offset as usize % HUGE_PAGE) {
            self.offset += piece.len() as u64;
            self.out.write_all(piece).and_then(|()| self.out.flush())?;
        }
        self.offset += bytes.len() as u64;
        self.out.write_all(bytes)
    }

    pub fn section(&mut self, tag: [u8; 4], parts: &[&[u8]]) -> io::Result<()> {
        self.begin(tag, 1)?;
        parts.iter().try_for_each(|part| self.write(part))
    }

    /// The same for one that a reader may pass over.
    pub fn optional_section(&mut self, tag: [u8; 4], bytes: &[u8]) -> io::Result<()> {
        self.section(tag, &[bytes])?;
        self.sections.last_mut().expect("the section was written").flags &= !REQUIRED;
        Ok(())
    }

    /// Seals a block for the place where it is about to go, and writes it.
    pub fn write_block(&mut self, block: &mut [u8]) -> io::Result<()> {
        seal(block);
        place(block, self.offset);
        self.write(block)
    }

    /// Replaces the bytes of an earlier section by as many others.
    pub fn rewrite(&mut self, tag: [u8; 4], bytes: &[u8]) -> io::Result<()> {
        let section = self.sections.iter_mut().find(|section| section.tag == tag).expect("the section was written");
        section.checksum = format::checksum(0, bytes);
        self.out.seek(SeekFrom::Start(section.offset))?;
        self.out.write_all(bytes)?;
        self.out.seek(SeekFrom::Start(self.offset)).map(drop)
    }

    pub fn finish(mut self, magic: [u8; 8], head_length: u64) -> io::Result<()> {
        let sections = self.sections.len() as u32;
        let header = FileHeader { magic, version: FORMAT_VERSION, sections, length: self.offset, head_length };
        let preamble = [bytemuck::bytes_of(&header), bytemuck::cast_slice(&self.sections)].concat();
        self.out.rewind()?;
        self.out.write_all(&preamble)?;
        self.out.write_all(&format::checksum(0, &preamble).to_le_bytes())?;
        self.out.seek(SeekFrom::Start(self.offset))?;
        self.out.flush()
    }
}

/// A whole file of required sections.
pub fn file_of(magic: [u8; 8], sections: &[([u8; 4], &[&[u8]])]) -> Vec<u8> {
    let mut bytes = io::Cursor::new(Vec::new());
    let written = Writer::new(&mut bytes, sections.len()).and_then(|mut file| {
        sections.iter().try_for_each(|(tag, parts)| file.section(*tag, parts))?;
        let length = file.offset();
        file.finish(magic, length)
    });
    written.expect("writing to memory does not fail");
    bytes.into_inner()
}

/// Seals a block as if it were at offset 0. [`place`] then binds it to its real offset.
pub(crate) fn seal(block: &mut [u8]) {
    let (seal, rest) = block.split_at_mut(SEAL);
    seal.copy_from_slice(&format::seal(format::checksum(0, rest), 0));
}

pub(crate) fn place(block: &mut [u8], offset: u64) {
    let seal: &mut [u8; SEAL] = block.first_chunk_mut().expect("a block begins with its seal");
    *seal = format::seal(u32::from_le_bytes(*seal), offset);
}

/// Appends each value less `base`, at `width`.
pub fn append_narrow(out: &mut Vec<u8>, values: &[u64], base: u64, width: format::Width) {
    fn append<const N: usize>(out: &mut [u8], values: &[u64], base: u64) {
        for (bytes, value) in out.as_chunks_mut::<N>().0.iter_mut().zip(values) {
            bytes.copy_from_slice(&value.wrapping_sub(base).to_le_bytes()[..N]);
        }
    }
    let start = out.len();
    out.resize(start + values.len() * width.bytes(), 0);
    [append::<1>, append::<2>, append::<4>, append::<8>][width as usize](&mut out[start..], values, base);
}

/// The least and the greatest of some values, which decide the base and the width that they are stored at.
#[inline]
pub(crate) fn extent(values: impl Iterator<Item = u64>) -> [u64; 2] {
    values.fold([u64::MAX, 0], |[least, greatest], value| [least.min(value), greatest.max(value)])
}
