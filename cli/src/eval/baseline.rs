//! What a database would do without a learned model.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::Bound;

use anyhow::Result;
use cardindex::internals::{BoundPattern, Clause, Condition, Predicate};
use cardindex::{Index, Range, Value};

use super::sample::Sample;

/// The columns' true selectivities, taken to be independent: the best that histograms of single columns could do.
pub fn independent(index: &Index, clause: &Clause) -> Result<f64> {
    Ok(share(index, &clause.predicate)? * index.model().rows() as f64)
}

/// The members of a group that are on one column are judged together.
fn share(index: &Index, predicate: &Predicate) -> Result<f64> {
    let (Predicate::And(members) | Predicate::Or(members), None) = (predicate, only_column(predicate)) else {
        return Ok(index.count(index.model().compile(&predicate.clone().into())?)? as f64 / index.model().rows() as f64);
    };
    let (is_union, mut parts) = (matches!(predicate, Predicate::Or(_)), BTreeMap::<_, Vec<_>>::new());
    for (number, member) in members.iter().enumerate() {
        parts.entry(only_column(member).ok_or(number)).or_default().push(member.clone());
    }
    let flip = |share: f64| if is_union { 1.0 - share } else { share };
    let shares = parts.into_values().map(|part| share(index, &Predicate::join(is_union, part)).map(flip));
    shares.product::<Result<f64>>().map(flip)
}

fn only_column(predicate: &Predicate) -> Option<usize> {
    match predicate {
        Predicate::Condition(condition) => Some(condition.column),
        Predicate::Pattern(pattern) => Some(pattern.column),
        Predicate::And(members) | Predicate::Or(members) => {
            members.iter().map(only_column).reduce(|one, other| one.filter(|_| one == other))?
        }
        Predicate::Constant(_) | Predicate::NullParameter(..) => None,
    }
}

/// The matching share of the sample, scaled to a table of `rows`.
pub fn sampled(sample: &Sample<'_>, rows: u64, clause: &Clause) -> f64 {
    let matches = sample.rows.iter().filter(|row| holds(&clause.predicate, row)).count();
    matches as f64 * rows as f64 / sample.rows.len() as f64
}

fn holds(predicate: &Predicate, row: &[Value<'_>]) -> bool {
    let judge = |truth: Option<bool>, negated, unknown: Option<bool>| {
        truth.map_or(unknown == Some(true), |truth| truth != negated)
    };
    let condition = |Condition { column, tests, negated, unknown }: &Condition| {
        let either = |one: Option<bool>, other: Option<bool>| {
            [one, other].contains(&Some(true)).then_some(true).or(one.and(other))
        };
        let truth = tests.iter().map(|test| contains(test.range(&[]), row[*column])).reduce(either);
        judge(truth.unwrap_or((row[*column] != Value::Null).then_some(false)), *negated, *unknown)
    };
    match predicate {
        Predicate::And(members) => members.iter().all(|member| holds(member, row)),
        Predicate::Or(members) => members.iter().any(|member| holds(member, row)),
        Predicate::Condition(own) => condition(own),
        Predicate::Pattern(own) => match (own.bind(&[]), row[own.column]) {
            (Ok(BoundPattern::Condition(own)), _) => condition(&own),
            (Ok(BoundPattern::Like(pattern, case)), Value::Text(text)) => {
                case.matches(pattern.as_bytes(), text) != own.negated
            }
            _ => own.unknown == Some(true),
        },
        Predicate::Constant(_) | Predicate::NullParameter(..) => predicate.decided(&[]) == Some(true),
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
        (Range::Between(low, high), _) => match [passes(low, Ordering::Greater), passes(high, Ordering::Less)] {
            [Some(false), _] | [_, Some(false)] => Some(false),
            [low, high] => low.and(high),
        },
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
