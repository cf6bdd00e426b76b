//! What a database would do without a learned model.

use std::cmp::Ordering;
use std::ops::Bound;

use anyhow::Result;
use cardindex::internals::{Clause, Condition};
use cardindex::{Index, Range, Value};

use super::sample::Sample;

/// The product of each column's true selectivity: the best that histograms of single columns could do.
pub fn independent(index: &Index, clause: &Clause) -> Result<f64> {
    let rows = index.model().rows() as f64;
    (0..index.model().columns().len()).try_fold(rows, |estimate, column| {
        let conditions: Vec<_> =
            clause.conditions.iter().filter(|condition| condition.column == column).cloned().collect();
        Ok(estimate * index.count(index.model().compile(&conditions.into())?)? as f64 / rows)
    })
}

/// The matching share of the sample, scaled to a table of `rows`.
pub fn sampled(sample: &Sample<'_>, rows: u64, clause: &Clause) -> f64 {
    let matches =
        |row: &&Vec<Value<'_>>| clause.conditions.iter().all(|condition| holds(condition, row[condition.column]));
    sample.rows.iter().filter(matches).count() as f64 * rows as f64 / sample.rows.len() as f64
}

fn holds(condition: &Condition, value: Value<'_>) -> bool {
    let mut outcomes = condition.tests.iter().map(|test| contains(test.range(&[]), value));
    if condition.negated {
        outcomes.all(|outcome| outcome == Some(false))
    } else {
        outcomes.any(|outcome| outcome == Some(true))
    }
}

/// `None` is SQL's unknown.
fn contains(range: Range<'_>, value: Value<'_>) -> Option<bool> {
    let passes = |bound, side| match bound {
        Bound::Unbounded => Some(true),
        Bound::Included(bound) => compare(value, bound).map(|order| order == side || order.is_eq()),
        Bound::Excluded(bound) => compare(value, bound).map(|order| order == side),
    };
    match (range, value) {
        (Range::Null, _) => Some(value == Value::Null),
        (Range::Between(low, high), _) => Some(passes(low, Ordering::Greater)? & passes(high, Ordering::Less)?),
        (Range::Prefix(prefix), Value::Text(text)) => Some(text.starts_with(prefix)),
        (Range::Prefix(_), _) => None,
    }
}

/// Orders two values of one column's type.
fn compare(one: Value<'_>, other: Value<'_>) -> Option<Ordering> {
    use Value::{Bool, Date, Decimal, Float, Int, Text, Timestamp, UInt};
    Some(match (one, other) {
        (Int(a), Int(b))
        | (Decimal { units: a, .. }, Decimal { units: b, .. })
        | (Timestamp { ticks: a, .. }, Timestamp { ticks: b, .. }) => a.cmp(&b),
        (UInt(a), UInt(b)) => a.cmp(&b),
        (Float(a), Float(b)) => a.partial_cmp(&b).unwrap_or(a.is_nan().cmp(&b.is_nan())),
        (Date(a), Date(b)) => a.cmp(&b),
        (Bool(a), Bool(b)) => a.cmp(&b),
        (Text(a), Text(b)) => a.cmp(b),
        _ => return None,
    })
}
