//! Once a thread has its scratch, a query allocates nothing.
#![expect(unsafe_code, reason = "an allocator that counts")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::trips::{self, TRIPS};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: passed on from the caller.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: passed on from the caller.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn a_warm_thread_queries_without_allocating() {
    let index = trips::index();
    let (prepared, mut query) = (index.prepare("zone = ? AND km < ?").unwrap(), index.query());
    let mut round = |km: i64| {
        let before = ALLOCATIONS.get();
        prepared.add_to(query.clear(), &["campus".into(), km.into()]).unwrap();
        assert_eq!(index.count(&query).unwrap(), index.ids(&query).unwrap().count() as u64);
        assert!(index.estimate(&query).unwrap().lower <= index.model().estimate(&query).unwrap().upper);
        for row in index.rows(&query).unwrap() {
            let row = row.unwrap();
            let values = TRIPS[row.id().0 as usize].values();
            assert_eq!(row.get("plate").unwrap(), values[3]);
            assert!(index.lookup(&values).unwrap().any(|id| id.unwrap() == row.id()));
        }
        ALLOCATIONS.get() - before
    };
    assert!((1..5).map(&mut round).sum::<usize>() > 0);
    assert_eq!((5..40).map(&mut round).sum::<usize>(), 0);
}
