//! Compiles a query that has a tree for a [`Counter`].

use super::counter::{Counter, Factor, Lengths, Product};
use super::runs::ALL;
use crate::model::blob::Blob;
use crate::model::marginal;
use crate::model::probability::{ONE, ratio, scale};
use crate::query::{Group, Member};
use crate::{Error, Query, scratch};

fn lengths(blob: &Blob<'_>, group: Group<'_>) -> Lengths {
    group.members().fold(Lengths { factors: 0, spans: 0, depth: 1 }, |all, member| {
        let own = match member {
            Member::Group(group) => lengths(blob, group),
            atom => Lengths { factors: 0, spans: marginal::most_spans(blob, atom) + 1, depth: 0 },
        };
        Lengths {
            factors: all.factors + own.factors + 1,
            spans: all.spans + own.spans,
            depth: all.depth.max(own.depth + 1),
        }
    })
}

pub(in crate::model) fn words(blob: &Blob<'_>, query: &Query<'_>) -> usize {
    scratch::measure(|arena| Counter::new(arena, blob, lengths(blob, Group::of(query))))
}

pub(in crate::model) fn count(
    blob: &Blob<'_>,
    query: &Query<'_>,
    scratch: &mut [u64],
    each: &mut dyn FnMut(&Product),
) -> Result<u64, Error> {
    let root = Group::of(query);
    let mut counter = scratch::carve(scratch, |arena| Counter::new(arena, blob, lengths(blob, root)))?;
    let [_, grain] = add_members(&mut counter, root);
    counter.run(each);
    Ok(grain)
}

/// Gives the group's share of the table and its grain, were its members independent.
fn add_members(counter: &mut Counter<'_, '_>, group: Group<'_>) -> [u64; 2] {
    let members = group.members().map(|member| add(counter, member, if group.is_union { ALL } else { 0 }));
    if !group.is_union {
        return members.fold([ONE; 2], |all, own| [0, 1].map(|at| scale(all[at], own[at], 32).max(1)));
    }
    // A row that matches an OR mostly does so through one member.
    let [share, weighted] =
        members.fold([0; 2], |all, [share, grain]| [all[0] + share, all[1] + scale(share, grain, 32).max(1)]);
    [share.min(ONE), ratio(weighted, share)]
}

fn add(counter: &mut Counter<'_, '_>, member: Member<'_>, flip: u32) -> [u64; 2] {
    let (blob, at, mut spans) = (counter.blob, counter.used[0], 0);
    let found = &mut |span| {
        counter.spans[spans] = span;
        spans += 1;
    };
    let column = match member {
        Member::Condition(condition) => {
            blob.tree(condition.column).measure(condition, found);
            condition.column
        }
        Member::Pattern(pattern) => {
            blob.tree(pattern.candidates.column).measure_pattern(pattern, found);
            pattern.candidates.column
        }
        Member::Group(group) => {
            counter.used[0] += 1;
            let own = add_members(counter, group);
            let flip = if group.is_union { !flip } else { flip };
            counter.factors[at] = Factor { planes: [0; 2], runs: [0; 2], end: counter.used[0] as u32, flip };
            return own;
        }
    };
    counter.add_atom(column, spans, flip)
}
