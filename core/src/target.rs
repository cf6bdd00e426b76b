//! All that differs between a host and a microcontroller, decided here at compile time.
//!
//! A host waits for memory, so it works on many pages together and fetches ahead. A microcontroller has no caches to
//! miss, and little flash or RAM, so its batch is one page and the code that only pays in larger batches compiles away.

use crate::kernels::FANOUT;

/// Whether it pays to spend code and scratch on hiding cache misses.
pub(crate) const HAS_CACHES: bool = !cfg!(target_os = "none");

/// The most bottom nodes of the directory that are in use at once: in a batch, on their way to one, or in lookups.
pub(crate) const BATCH_NODES: usize = if HAS_CACHES { 16 } else { 1 };

/// The most pages in a batch.
pub(crate) const BATCH_PAGES: usize = if HAS_CACHES { BATCH_NODES * FANOUT } else { 1 };

/// The counts of leaves, or the keys of rows, that `verify` works out in one pass, on the stack.
pub(crate) const VERIFIED_AT_ONCE: usize = if HAS_CACHES { 512 } else { 64 };

/// Whether a query may hold so many conditions that adding one must not sort them all again.
pub(crate) const HAS_LONG_QUERIES: bool = HAS_CACHES;

/// Firmware that is short of flash leaves some code out with this feature.
const IS_SMALL: bool = cfg!(all(target_os = "none", feature = "small"));

/// Whether a model's row sample is read. Otherwise it is passed over.
pub(crate) const READS_ROW_SAMPLE: bool = !IS_SMALL;

/// Whether floats are read that are held as decimals or float32s. Otherwise a file that has any is refused.
pub(crate) const READS_NARROW_FLOATS: bool = !IS_SMALL;

/// Whether arithmetic on `f64` is done in hardware. Its routines would take firmware more flash than is worth it.
pub(crate) const HAS_DOUBLES: bool = !cfg!(target_os = "none");

/// Whether an index can be read less some deleted rows, as the parts of a table that changes are.
pub(crate) const READS_DELETIONS: bool = !cfg!(target_os = "none");

/// Wraps a function that a host must inline, for speed, and of which firmware has room for one copy only.
macro_rules! inline_on_host {
    ($function:item) => {
        #[cfg_attr(not(target_os = "none"), inline(always))]
        $function
    };
}
pub(crate) use inline_on_host;
