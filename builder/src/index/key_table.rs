//! Flattens the columns' trees into the key table, from which a lookup gets its key in a few steps.

use bytemuck::cast_slice;

use super::cells::Cells;
use crate::codes::Codes;

/// The table's bytes. Text has a piece for each leaf. Numbers have one for each run of leaves whose codes agree in the
/// column's share of the key's first `seek_bits`. Each stored column is told how many it has.
pub(super) fn of(codes: &Codes, cells: &mut Cells<'_>, seek_bits: u8) -> Vec<u8> {
    let mut table = Vec::new();
    for ((tree, column), first_ranks) in codes.columns().zip(&mut cells.columns).zip(&cells.first_ranks) {
        let mut pieces: Vec<_> = (1..tree.leaves()).map(|leaf| tree.piece(leaf)).collect();
        pieces.iter_mut().zip(first_ranks).for_each(|((_, piece), &rank)| piece.rank = rank);
        if !tree.is_text() {
            let read = !(u64::MAX >> tree.leading_mask(seek_bits).count_ones());
            pieces.dedup_by_key(|(_, piece)| piece.code(0) & read);
        }
        column.pieces = pieces.len() as u16;
        table.append(&mut pieces);
    }
    let (starts, pieces): (Vec<_>, Vec<_>) = table.into_iter().unzip();
    [cast_slice(&starts), cast_slice(&pieces)].concat()
}
