//! Queries with their true counts: the user's own, or generated as the CardIndex paper's are.

use anyhow::Result;
use cardindex::internals::{Clause, Condition, Literal, Plain, Predicate, Test, nearest_of_type};
use cardindex::{ColumnInfo, Index, Query, Value};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::sample::Sample;
use crate::terminal::Meter;

/// A range is up to one of these shares of its column's domain wide.
const SPANS: [f64; 3] = [1.0, 0.01, 0.001];
/// Some groups never fill: in a small table, one row is already more than 0.01%.
const TRIES_FOR_A_QUERY: usize = 20;
const CENTRES: usize = 16_384;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    High,
    Low,
    ExLow,
    /// Each column's centre comes from another row, so many results are empty.
    OffData,
}

impl Group {
    pub const ALL: [Self; 4] = [Self::High, Self::Low, Self::ExLow, Self::OffData];

    pub fn name(self) -> &'static str {
        ["high", "low", "exlow", "offdata"][self as usize]
    }

    fn of(truth: u64, rows: u64) -> Self {
        match truth * 10_000 / rows {
            100.. => Self::High,
            1.. => Self::Low,
            0 => Self::ExLow,
        }
    }
}

#[derive(Debug)]
pub struct Case {
    pub text: String,
    pub clause: Clause,
    pub query: Query,
    pub truth: u64,
    pub group: Group,
}

/// Cases on an index that has rows.
#[derive(Debug)]
pub struct Workload<'i> {
    index: &'i Index,
    pub cases: Vec<Case>,
}

impl<'i> Workload<'i> {
    pub fn new(index: &'i Index) -> Self {
        Self { index, cases: Vec::new() }
    }

    /// Adds a query to the group of its selectivity.
    pub fn add(&mut self, text: &str, clause: Clause, query: Query) -> Result<()> {
        let truth = self.index.count(&query)?;
        self.cases.push(Case {
            text: text.into(),
            clause,
            query,
            truth,
            group: Group::of(truth, self.index.model().rows()),
        });
        Ok(())
    }

    /// Adds up to `per_group` queries to each group.
    pub fn generate(&mut self, per_group: usize, seed: u64) -> Result<()> {
        let (meter, sample) = (Meter::new(), Sample::draw(self.index, CENTRES, seed)?);
        let axes = self.index.model().columns().enumerate().map(|(place, column)| Axis::new(place, column, &sample));
        let (mut axes, mut random, mut counts): (Vec<_>, _, _) = (axes.collect(), Pcg64::seed_from_u64(seed), [0; 4]);
        for _ in 0..per_group * TRIES_FOR_A_QUERY {
            if counts == [per_group; 4] {
                break;
            }
            meter.show("Making queries", self.cases.len() as u64, Some(4 * per_group as u64));
            let is_off_data = counts[Group::OffData as usize] < per_group;
            let (text, clause) = draw(&mut axes, &sample, is_off_data, &mut random);
            let query = self.index.model().compile(&clause)?;
            let truth = self.index.count(&query)?;
            let group = if is_off_data { Group::OffData } else { Group::of(truth, self.index.model().rows()) };
            if counts[group as usize] < per_group {
                counts[group as usize] += 1;
                self.cases.push(Case { text, clause, query, truth, group });
            }
        }
        Ok(())
    }
}

/// A query on some of the columns, around one row or, off the data, around another row in each.
fn draw(axes: &mut [Axis<'_>], sample: &Sample<'_>, is_off_data: bool, random: &mut Pcg64) -> (String, Clause) {
    let (count, span) = (random.random_range(1..=axes.len()), SPANS[random.random_range(0..SPANS.len())]);
    let mut row = random.random_range(0..sample.rows.len());
    let (texts, conditions): (Vec<_>, Vec<_>) = (axes.partial_shuffle(random, count).0.iter())
        .map(|axis| {
            row = if is_off_data { random.random_range(0..sample.rows.len()) } else { row };
            let (text, test) = axis.around(sample.rows[row][axis.place], span * random.random::<f64>());
            (
                format!("{} {text}", identifier(axis.column.name)),
                Predicate::Condition(Condition::new(axis.place, vec![test])),
            )
        })
        .unzip();
    (texts.join(" AND "), Predicate::join(false, conditions).into())
}

/// A column's name as a clause spells it.
fn identifier(name: &str) -> String {
    let is_plain = name.starts_with(char::is_alphabetic) && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    if is_plain { name.into() } else { format!("\"{}\"", name.replace('"', "\"\"")) }
}

/// A column, and the distance between its finite extremes.
struct Axis<'i> {
    place: usize,
    column: ColumnInfo<'i>,
    domain: f64,
}

/// The units of a value that counts them.
fn units(value: Value<'_>) -> Option<i128> {
    match value {
        Value::Int(units) | Value::Decimal { units, .. } | Value::Timestamp { ticks: units, .. } => Some(units.into()),
        Value::UInt(units) => Some(units.into()),
        Value::Date(days) => Some(days.into()),
        _ => None,
    }
}

impl<'i> Axis<'i> {
    fn new(place: usize, column: ColumnInfo<'i>, sample: &Sample<'i>) -> Self {
        let position = |value| match value {
            Value::Float(float) => Some(float).filter(|float| float.is_finite()),
            _ => units(value).map(|units| units as f64),
        };
        let values = sample.rows.iter().map(|row| row[place]).chain([column.least, column.greatest]);
        let (least, greatest) =
            values.filter_map(position).fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at), high.max(at)));
        Self { place, column, domain: (greatest - least).clamp(0.0, f64::MAX) }
    }

    /// A range that takes `share` of the domain, or an equality for a type that has no distances.
    fn around(&self, centre: Value<'_>, share: f64) -> (String, Test) {
        let reach = self.domain * share / 2.0;
        let ends = match (centre, units(centre)) {
            (_, Some(units)) => [-reach, reach].map(|by| nearest_of_type(units + by as i128, self.column.data_type).0),
            (Value::Float(float), _) => [float - reach, float + reach].map(Value::Float),
            (Value::Bool(flag), _) => return (format!("= {flag}"), Test::Equal(Literal::On(flag.into()))),
            (Value::Text(_), _) => {
                let text = Plain(centre).to_string();
                return (format!("= '{}'", text.replace('\'', "''")), Test::Equal(Literal::Text(text.into())));
            }
            _ => return ("IS NULL".into(), Test::Null),
        };
        let [low, high] = ends;
        let quote = if matches!(centre, Value::Date(_) | Value::Timestamp { .. }) { "'" } else { "" };
        let text = format!("BETWEEN {quote}{}{quote} AND {quote}{}{quote}", Plain(low), Plain(high));
        (text, Test::Between(Literal::On(low), Literal::On(high)))
    }
}
