//! Tabulates the CDF of the model as it is stored, fits the segments that map it to pages, and measures their error.
//!
//! A key on a page lies between two fences, so its CDF lies between theirs. A window that admits the page over that
//! whole stretch of the CDF therefore holds for every key, stored or not.

use bytemuck::Zeroable;
use cardindex_core::Model;
use cardindex_core::format::{CDF_STRIDE, CdfNode, IndexRecord, Segment, tabled_cdf};

use crate::Error;
use crate::work::Work;

/// A seek narrows the CDF to at most about 2 to this power pages, and leaves the rest to the fences of one node.
const UNRESOLVED_BITS: u32 = 3;
/// A segment covers about 2 to this power pages.
const SEGMENT_PAGE_BITS: u32 = 3;
/// A lookup that has read too few bits of its key starts again, at about the cost of this many.
const SECOND_TRY_BITS: usize = 800;

/// What leads from a key to its window.
pub(super) struct Seek {
    pub table: Vec<CdfNode>,
    pub segments: Vec<Segment>,
    pub record: IndexRecord,
}

pub(super) fn fit(model: &Model<'_>, fences: &[u64], work: &mut Work) -> Result<Seek, Error> {
    let page_bits = fences.len().max(1).ilog2();
    let cdf_bits = page_bits.saturating_sub(UNRESOLVED_BITS).max(1) as u8;
    let segment_bits = page_bits.saturating_sub(SEGMENT_PAGE_BITS) as u8;
    // Bits past the key's end narrow nothing, so a table of them would grow without limit.
    let seek_bits = cheapest_seek_bits(fences, model.info().key_bits.min(63));

    let table = tabulate(model, seek_bits, cdf_bits, work)?;

    // Each fence's CDF as a segment and a fraction, and the end of the last page.
    let cdfs = fences.iter().map(|&fence| tabled_cdf(&table, fence)).chain([u32::MAX]);
    let places: Vec<_> = cdfs.map(|cdf| Segment::locate(cdf, segment_bits)).collect();

    let segments: Vec<Segment> = (0..1 << segment_bits).map(|number| fit_segment(number, &places)).collect();
    let window = |&(number, _): &(u32, u32)| {
        let Segment { below, above, .. } = segments[number as usize];
        below.saturating_add(above).saturating_add(1).min(fences.len() as u32)
    };
    let record = IndexRecord {
        pages: fences.len() as u32,
        segment_bits,
        cdf_bits,
        seek_bits,
        median_window: median(places.iter().map(window).collect()),
        worst_window: (0..1 << segment_bits).map(|number| window(&(number, 0))).max().unwrap_or(0),
        ..Zeroable::zeroed()
    };
    Ok(Seek { table, segments, record })
}

/// The number of key bits, up to `most`, that makes lookups cheapest. They try again at a fence that is longer.
fn cheapest_seek_bits(fences: &[u64], most: u32) -> u8 {
    let mut lengths = [0; 65];
    fences.iter().for_each(|fence| lengths[64 - fence.trailing_zeros() as usize] += 1);
    let cost = |&bits: &usize| bits * fences.len() + SECOND_TRY_BITS * lengths[bits + 1..].iter().sum::<usize>();
    (0..=most as usize).min_by_key(cost).unwrap_or(0) as u8
}

/// A node for each prefix that a seek goes on from, level by level.
fn tabulate(model: &Model<'_>, seek_bits: u8, cdf_bits: u8, work: &mut Work) -> Result<Vec<CdfNode>, Error> {
    let (mut table, mut nodes, mut prefixes, mut bits) = (Vec::new(), 1, vec![0u64], 0);
    while !prefixes.is_empty() {
        bits += CDF_STRIDE as u8;
        let keys = |&prefix: &u64| (0..1 << CDF_STRIDE).map(move |next: u64| prefix | next << (64 - bits));
        let entry = |key| (key, model.seek_cdf(key, bits.min(seek_bits), cdf_bits));
        let entries = |prefixes: &[u64]| Ok(prefixes.iter().flat_map(keys).map(entry).collect());
        work.stream(std::mem::take(&mut prefixes).chunks(64), usize::MAX, entries, |entries: Vec<_>| {
            for (key, (mut entry, is_narrow)) in entries {
                if !is_narrow && bits < seek_bits {
                    (entry, nodes) = (2 * nodes + 1, nodes + 1);
                    prefixes.push(key);
                }
                table.push(entry.to_le_bytes());
            }
            Ok(())
        })?;
    }
    Ok(table.as_chunks().0.to_vec())
}

fn fit_segment(number: u32, places: &[(u32, u32)]) -> Segment {
    let (start, end) = ((number, 0), (number, u32::MAX));
    let first = places[1..].partition_point(|&next| next < start);
    let pages = first..places[..places.len() - 1].partition_point(|&own| own <= end);
    let mut segment = Segment { first: first as u32, slope: pages.len() as u32, ..Zeroable::zeroed() };
    for page in pages {
        let [earliest, latest] =
            [places[page].max(start), places[page + 1].min(end)].map(|(_, fraction)| segment.predict(fraction));
        segment.above = segment.above.max((page as u32).saturating_sub(earliest));
        segment.below = segment.below.max(latest.saturating_sub(page as u32));
    }
    // The line is centred on its errors.
    let lift = segment.above.saturating_sub(segment.below) / 2;
    Segment { first: segment.first + lift, above: segment.above - lift, below: segment.below + lift, ..segment }
}

fn median(mut values: Vec<u32>) -> u32 {
    let middle = values.len() / 2;
    *values.select_nth_unstable(middle).1
}
