//! Sixteen doubles at a time: a node's children, or some of a page's rows. Each loop here compiles to a few vector
//! instructions.

use crate::format::FANOUT;

pub(super) type Lanes = [f64; FANOUT];

/// The score of what is out of the search.
pub(super) const NEVER: f64 = f64::INFINITY;

/// As `array::from_fn`, which is not always inlined and would then lose the instruction set.
#[inline(always)]
pub(super) fn lanes(each: impl Fn(usize) -> f64) -> Lanes {
    let mut all = [0.0; FANOUT];
    for (lane, own) in all.iter_mut().enumerate() {
        *own = each(lane);
    }
    all
}

/// The lesser, or `other` where either is NaN. Unlike `f64::min` it is one instruction.
#[inline(always)]
pub(super) fn lesser(one: f64, other: f64) -> f64 {
    if one < other { one } else { other }
}

/// The same for the greater.
#[inline(always)]
pub(super) fn greater(one: f64, other: f64) -> f64 {
    if one > other { one } else { other }
}

/// The nearest whole number to one that is well below 2<sup>51</sup>.
#[inline(always)]
pub(super) fn rounded(value: f64) -> f64 {
    const NO_FRACTION: f64 = (3u64 << 51) as f64;
    value + NO_FRACTION - NO_FRACTION
}

#[inline(always)]
pub(super) fn least(all: &Lanes) -> f64 {
    let mut four = [0.0; 4];
    for (at, own) in four.iter_mut().enumerate() {
        *own = lesser(lesser(all[at], all[at + 4]), lesser(all[at + 8], all[at + 12]));
    }
    lesser(lesser(four[0], four[2]), lesser(four[1], four[3]))
}

/// A *ticket* is a score with a number in its low bits, so that the least of some tickets says whose it is.
const NUMBER: u64 = (1 << 10) - 1;

/// A ticket is at most its score times this, plus [`TICKET_FLOOR`] twice.
pub(super) const TICKET_ERROR: f64 = 1.0 + (NUMBER + 2) as f64 * f64::EPSILON;
/// It keeps tickets apart in a process that flushes subnormal numbers to zero.
pub(super) const TICKET_FLOOR: f64 = f64::MIN_POSITIVE;

/// The tickets, numbered from `first`, of those scores that are `among` some. Each of those is finite.
#[inline(always)]
pub(super) fn tickets(scores: &Lanes, among: u16, first: usize) -> Lanes {
    lanes(
        #[inline(always)]
        |lane| {
            let ticket = (scores[lane] + TICKET_FLOOR).to_bits() & !NUMBER | first as u64 | lane as u64;
            let is_out = u64::from(u64::from(among) & 1 << lane == 0).wrapping_neg();
            f64::from_bits(ticket & !is_out | NEVER.to_bits() & is_out)
        },
    )
}

#[inline(always)]
pub(super) fn number(ticket: f64) -> usize {
    (ticket.to_bits() & NUMBER) as usize
}

/// Some tickets in ascending order, with no branch.
#[inline(always)]
pub(super) fn sorted(tickets: &Lanes) -> Lanes {
    let (mut ranks, mut sorted) = ([0u64; FANOUT], [NEVER; FANOUT]);
    for &other in tickets {
        for (rank, &own) in ranks.iter_mut().zip(tickets) {
            *rank = rank.wrapping_add(u64::from(other < own));
        }
    }
    for (&rank, &ticket) in ranks.iter().zip(tickets) {
        sorted[rank as usize % FANOUT] = ticket;
    }
    sorted
}
