//! A binary max-heap over a slice, and the sort that it gives. Unlike `sort_unstable` it is small and never recurses.

/// As `slice::swap`, which would link `memmove` into firmware.
#[inline]
pub(crate) fn swap<T>(items: &mut [T], one: usize, other: usize) {
    if let Ok([one, other]) = items.get_disjoint_mut([one, other]) {
        core::mem::swap(one, other);
    }
}

/// Moves the item at `at` down to its place.
pub(crate) fn sink<T>(heap: &mut [T], mut at: usize, less: &dyn Fn(&T, &T) -> bool) {
    loop {
        let mut child = 2 * at + 1;
        if child + 1 < heap.len() && less(&heap[child], &heap[child + 1]) {
            child += 1;
        }
        if child >= heap.len() || !less(&heap[at], &heap[child]) {
            return;
        }
        swap(heap, at, child);
        at = child;
    }
}

/// Moves the last item up to its place.
pub(crate) fn raise<T>(heap: &mut [T], less: &dyn Fn(&T, &T) -> bool) {
    let mut at = heap.len().saturating_sub(1);
    while at > 0 && less(&heap[(at - 1) / 2], &heap[at]) {
        swap(heap, at, (at - 1) / 2);
        at = (at - 1) / 2;
    }
}

/// Sorts into ascending order.
pub(crate) fn sort<T>(items: &mut [T], less: &dyn Fn(&T, &T) -> bool) {
    for at in (0..items.len() / 2).rev() {
        sink(items, at, less);
    }
    for end in (1..items.len()).rev() {
        swap(items, 0, end);
        sink(&mut items[..end], 0, less);
    }
}
