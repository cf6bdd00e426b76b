//! No query allocates.
#![allow(unsafe_code, reason = "a counting allocator has to implement an unsafe trait")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use cardindex_core::{
    Case, Connective, Equality, Error, Index, Join, Joins, Key, KeyRange, Metric, Neighbour, Query, Range, Relation,
    RowId, Target, Value,
};

use crate::checks::{METHODS, PLANS, Reader};
use crate::oracle::{Table, quick};
use crate::schemas::{Schema, brief};

thread_local!(static ALLOCATIONS: Cell<u64> = const { Cell::new(0) });

struct Counting;

// SAFETY: it passes every call on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller keeps the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller keeps the same contract.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn run_every_query(index: &Index<'_>, row: &[Value<'_>]) -> Result<(), Error> {
    let (mut words, scratch) = ([0; 256], &mut [0; 4096]);
    let (ids, cells) = (&mut [RowId(0); 8], &mut [cardindex_core::Cell::default(); 32]);
    let mut query = Query::new(index.model(), &mut words);
    query.restrict(0, [Range::between(100.into(), 700.into()), Range::equal(900.into())])?;
    query.exclude(3, [Range::Prefix(b"zone 3")])?;
    for plan in PLANS {
        assert!(index.count(&query, plan, scratch)? > 0);
        let mut cursor = index.range(&query, plan, scratch)?;
        while cursor.next_rows(ids, cells)? > 0 {
            index.value(3, cells[3], &mut [0; 64])?;
        }
    }
    METHODS.iter().try_for_each(|&method| index.estimate(&query, &method.into(), scratch).map(drop))?;
    assert!(index.lookup(row, scratch)?.next_ids(ids)? > 0);
    index.lookup_batch(row, scratch, &mut |_, _| ())?;
    index.model().cdf(index.model().key(row)?);
    index.model().key_box(&query)?.and_then(|keys| keys.next(Key(0))).expect("the box has keys");
    index.model().key_ranges(&query, &mut [KeyRange::default(); 8], scratch)?;

    query.begin(Connective::Or)?;
    query.like(3, b"%E _", Case::Lower)?;
    query.restrict(1, [Range::Null])?;
    query.end()?;
    let scratch = &mut [0; 8192];
    assert!(PLANS.iter().all(|&plan| index.count(&query, plan, scratch).is_ok_and(|rows| rows > 0)));
    METHODS.iter().try_for_each(|&method| index.estimate(&query, &method.into(), scratch).map(drop))?;
    for (metric, k) in [(Metric::Euclidean, 10), (Metric::Haversine, 100)] {
        let (target, found) = (Target::new(metric, &[(2, 40.0), (0, 150.0)])?, &mut [Neighbour::default(); 100][..k]);
        assert_eq!(index.nearest(&query, &target, found, scratch)?.min(10), 10);
        index.neighbour_cells(&found[0], cells, scratch)?;
    }
    index.verify(scratch)
}

#[test]
fn opening_and_querying_allocate_nothing() {
    let table = Table::correlated(20_000);
    let (file, row) = (table.index(quick()), table.values(&table.rows[5]));
    let before = ALLOCATIONS.get();
    assert!(before > 0, "the allocator counts");
    run_every_query(&Index::open(&file).unwrap(), &row).unwrap();
    run_every_query(&Reader::new(&file).open().unwrap(), &row).unwrap();
    assert_eq!(ALLOCATIONS.get(), before);
}

#[test]
fn estimating_a_join_allocates_nothing() {
    let schema = Schema { tables: vec![Table::correlated(40_000)], domains: vec![vec![(0, vec![0]), (0, vec![1])]] };
    let (file, mut scratch) = (schema.file(brief()), vec![0; 1 << 16]);
    let before = ALLOCATIONS.get();
    let table = Joins::open(&file).unwrap().table(0).unwrap();
    let mut words = [0; 256];
    let mut query = Query::new(table.model(), &mut words);
    query.restrict(0, [Range::equal(100.into())]).and(query.like(3, b"%E _", Case::Lower)).unwrap();
    let relations = [Some(&query), None, None].map(|filter| Relation::new(&table, filter));
    let equalities = [0, 1, 2].map(|at| Equality::new((at, 1), ((at + 1) % 3, 0)));
    let mut join = Join::new(&relations, equalities, &mut scratch).unwrap();
    assert!((0..8).all(|subset| join.estimate(subset).unwrap().upper > 0.0));
    assert_eq!(ALLOCATIONS.get(), before);
}
