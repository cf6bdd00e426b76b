//! An OR of several boxes, against the same boxes one by one.

use anyhow::{Result, ensure};
use cardindex::internals::{Clause, Predicate};
use cardindex::{Index, Query};

use super::systems::{Recorder, Systems, deliver};
use crate::data::{Group, prepare};
use crate::options::{System, Task};
use crate::race::{Entry, Truth};

/// The boxes in a union.
const SIZES: [usize; 3] = [2, 8, 32];
/// The unions of each size whose rows are held against their boxes' rows.
const CHECKED: usize = 4;

type Answer<'a> = &'a dyn Fn(&Query, &mut [u64]) -> Result<u64>;

pub(super) fn run(systems: &Systems<'_>, group: &Group, recorder: &mut Recorder<'_>) -> Result<()> {
    if !recorder.options.wants_task(Task::Union) {
        return Ok(());
    }
    let index = &systems.index;
    let boxes = prepare(&group.clauses, index.model())?;
    for size in SIZES.into_iter().filter(|&size| size <= boxes.len()) {
        let or = |clauses: &[Clause]| Predicate::join(true, clauses.iter().map(|clause| clause.predicate.clone()));
        let clauses: Vec<Clause> = group.clauses.chunks_exact(size).map(|clauses| or(clauses).into()).collect();
        let unions = &prepare(&clauses, index.model())?;
        let members: &Vec<_> = &boxes.chunks_exact(size).collect();
        unions.iter().zip(members).take(CHECKED).try_for_each(|(union, boxes)| check(index, union, boxes))?;

        let rows = move |query: &Query, ids: &mut [u64]| deliver(&mut index.ids(query)?, ids);
        let count = move |query: &Query, _: &mut [u64]| Ok(index.count(query)?);
        let answers: [(_, Answer<'_>); 2] = [("ids", &rows), ("count", &count)];
        for (name, answer) in answers {
            let entries = vec![
                Entry::each(System::Cardindex, |union, ids| answer(&unions[union], ids)),
                Entry::each(System::CardindexBoxes, |union, ids| {
                    members[union].iter().map(|one| answer(one, ids)).sum()
                }),
            ];
            let name = format!("{}, {name} of {size}", group.name);
            recorder.race(Task::Union, &name, entries, Truth::Repeatable(unions.len()))?;
        }
    }
    Ok(())
}

/// Fails unless the union gives each row of its boxes once.
fn check(index: &Index, union: &Query, boxes: &[Query]) -> Result<()> {
    let sorted = |queries: &[Query]| -> Result<Vec<u64>> {
        let (mut all, mut ids) = (Vec::new(), vec![0; index.model().rows() as usize]);
        for query in queries {
            let found = deliver(&mut index.ids(query)?, &mut ids)?;
            all.extend(&ids[..found as usize]);
        }
        all.sort_unstable();
        Ok(all)
    };
    let mut expected = sorted(boxes)?;
    expected.dedup();
    ensure!(sorted(std::slice::from_ref(union))? == expected, "a union differs from the rows of its boxes");
    ensure!(index.count(union)? == expected.len() as u64, "a union's count differs from its rows");
    Ok(())
}
