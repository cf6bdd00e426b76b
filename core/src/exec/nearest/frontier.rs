//! The nodes and pages that a search has yet to visit, nearest first, in a fixed room.
//!
//! Each open node has a *frame*, with a ticket for each child. When the frames run out, a node takes a spare one that is
//! kept for its level, and spare frames are finished first, from the lowest. The walk is then depth-first for a while,
//! which may cost reads and never loses a row.

use bytemuck::{Pod, Zeroable};

use super::lanes::{Lanes, NEVER, lanes, least, lesser, number, tickets};
use crate::format::FANOUT;
use crate::kernels::Kernels;
use crate::storage::{MAX_LEVELS, Node};

const FRAMES: usize = 64;
/// The frames from this one on are the spare ones.
const SPARE: usize = FRAMES - MAX_LEVELS;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Frame {
    node: u32,
    level: u16,
    /// The children that lie wholly inside the filter.
    inside: u16,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Frontier {
    /// Each frame's next ticket. A frame whose next is over the limit is free.
    heads: [Lanes; FRAMES / FANOUT],
    tickets: [Lanes; FRAMES],
    frames: [Frame; FRAMES],
    /// The frames that have ever been used are below this.
    used: u64,
}

/// A node or a page to visit.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    /// 0 for a page, and else one more than a node's level.
    pub height: usize,
    pub number: u32,
    pub is_inside: bool,
}

impl Frontier {
    #[inline(always)]
    pub fn clear(&mut self) {
        (self.heads, self.used) = ([[NEVER; FANOUT]; _], 0);
    }

    /// Adds the children `among` some of a node.
    #[inline(always)]
    pub fn push(
        &mut self,
        kernels: impl Kernels,
        node: &Node<'_>,
        scores: &Lanes,
        [among, inside]: [u16; 2],
        limit: f64,
    ) {
        let mut at = self.used as usize;
        if at >= SPARE {
            at = Some(self.live(kernels, limit).trailing_ones() as usize)
                .filter(|&free| free < SPARE)
                .unwrap_or(SPARE + node.level);
        }
        let tickets = tickets(scores, among, at * FANOUT);
        (self.tickets[at], self.frames[at]) = (tickets, Frame { node: node.number, level: node.level as u16, inside });
        (self.heads.as_flattened_mut()[at], self.used) = (least(&tickets), self.used.max(at as u64 + 1));
    }

    /// Takes the next child whose ticket is at most `limit`, which never grows.
    #[inline(always)]
    pub fn pop(&mut self, kernels: impl Kernels, limit: f64) -> Option<Visit> {
        let mut ticket = least(&self.heads[0]);
        if self.used > FANOUT as u64 {
            ticket = match self.live(kernels, limit) >> SPARE {
                0 => least(&self.heads.iter().fold([NEVER; _], |all, own| lanes(|at| lesser(all[at], own[at])))),
                spare => self.heads.as_flattened()[SPARE + spare.trailing_zeros() as usize],
            };
        }
        if ticket > limit {
            return None;
        }
        let (at, child) = (number(ticket) / FANOUT, number(ticket) % FANOUT);
        let (tickets, Frame { node, level, inside }) = (&self.tickets[at], &self.frames[at]);
        self.heads.as_flattened_mut()[at] = least(&lanes(|at| if tickets[at] > ticket { tickets[at] } else { NEVER }));
        let number = node * FANOUT as u32 + child as u32;
        Some(Visit { height: (*level).into(), number, is_inside: inside >> child & 1 == 1 })
    }

    /// A bit for each frame that has a ticket within the limit.
    #[inline(always)]
    fn live(&self, kernels: impl Kernels, limit: f64) -> u64 {
        let mut live = 0;
        for heads in self.heads.iter().rev() {
            live = live << FANOUT | u64::from(kernels.doubles_up_to(heads, limit));
        }
        live
    }
}
