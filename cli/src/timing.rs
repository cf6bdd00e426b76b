//! The times that `--json` and `eval` print.

/// What `work` gives, and the microseconds that it took.
pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = std::time::Instant::now();
    (work(), start.elapsed().as_secs_f64() * 1e6)
}
