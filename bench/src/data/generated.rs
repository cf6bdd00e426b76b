//! Tables and workloads that need no files.

use anyhow::Result;
use cardindex::internals::{Plain, nearest_of_type};
use cardindex::{DataType, Field, Value};
use rand::seq::{IndexedRandom, index};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

use super::{Table, number};

/// Makes that many rows from a seed. Every seed gives rows of the same distribution.
pub type Generator = fn(usize, u64) -> Result<Table>;

/// Six dependent columns, with skew, text and NULL.
pub fn orders(rows: usize, seed: u64) -> Result<Table> {
    const MODES: [&str; 6] = ["air", "courier", "mail", "truck", "rail", "ship"];
    let mut table = Table::new(vec![
        Field::new("ordered", DataType::Date),
        Field::new("delivered", DataType::Date),
        Field::new("customer", DataType::Int),
        Field::new("quantity", DataType::Int),
        Field::new("price", DataType::Decimal { scale: 2 }),
        Field::new("mode", DataType::Text),
    ])?;
    let mut random = Pcg64::seed_from_u64(seed);
    for _ in 0..rows {
        let (ordered, mode) = (random.random_range(18_000..20_500), random.random_range(0..MODES.len()));
        let delivered = ordered + random.random_range(1..4 + 8 * mode as i32);
        let delivered = if random.random_bool(0.02) { Value::Null } else { Value::Date(delivered) };
        let customer = (random.random::<f64>().powi(3) * 1e6) as i64;
        let quantity: i64 = random.random_range(1..=50);
        let price = Value::Decimal { units: quantity * random.random_range(900..2100), scale: 2 };
        table.push([Value::Date(ordered), delivered, customer.into(), quantity.into(), price, MODES[mode].into()]);
    }
    Ok(table)
}

/// Points in a plane, in clusters of many sizes.
pub fn places(rows: usize, seed: u64) -> Result<Table> {
    let mut table = Table::new(["x_e5", "y_e5"].map(|name| Field::new(name, DataType::Int)).into())?;
    let mut random = Pcg64::seed_from_u64(seed);
    for _ in 0..rows {
        let mut cluster = Pcg64::seed_from_u64((random.random::<f64>().powi(2) * 500.0) as u64);
        let radius = 10f64.powf(cluster.random_range(3.0..6.0));
        let mut coordinate =
            || cluster.random_range(0.0..3e7) + radius * (random.random::<f64>() - random.random::<f64>());
        table.push([coordinate(), coordinate()].map(|coordinate| Value::Int(coordinate as i64)));
    }
    Ok(table)
}

/// The lines of a workload, with true counts from a scan. Where a group's kind of query is rare it may stay short.
pub fn workload(table: &Table, per_group: usize) -> String {
    const GROUPS: [&str; 4] = ["high", "low", "exlow", "offdata"];
    let (mut queries, mut lines) = (Queries::new(table), GROUPS.map(|_| Vec::new()));
    for attempt in 0..20 * per_group {
        if lines.iter().all(|lines| lines.len() == per_group) {
            break;
        }
        let is_off_data = attempt < per_group;
        let conditions = queries.next(is_off_data);
        let matches = |&row: &usize| conditions.iter().all(|(column, test)| test.holds(table.value(row, *column)));
        let count = (0..table.rows()).filter(matches).count();
        let group = match count as f64 / table.rows() as f64 {
            _ if is_off_data => 3,
            1e-2.. => 0,
            1e-4.. => 1,
            _ => 2,
        };
        if lines[group].len() < per_group {
            lines[group].push(format!("{}\t{count}\t{}\n", GROUPS[group], queries.spell(&conditions)));
        }
    }
    lines.concat().concat()
}

/// WHERE clauses of every selectivity.
pub fn clauses(table: &Table, count: usize) -> Vec<String> {
    let mut queries = Queries::new(table);
    let conditions: Vec<_> = (0..count).map(|_| queries.next(false)).collect();
    conditions.iter().map(|conditions| queries.spell(conditions)).collect()
}

enum Test<'t> {
    Null,
    Text(&'t [u8]),
    Between(i64, i64),
}

impl Test<'_> {
    fn holds(&self, value: Value<'_>) -> bool {
        match *self {
            Self::Null => value == Value::Null,
            Self::Text(text) => value == Value::Text(text),
            Self::Between(low, high) => number(value).is_some_and(|number| (low..=high).contains(&number)),
        }
    }
}

/// The paper's generator: some columns, each with a range of random width around a random row's value.
struct Queries<'t> {
    table: &'t Table,
    domains: Vec<f64>,
    random: Pcg64,
}

impl<'t> Queries<'t> {
    fn new(table: &'t Table) -> Self {
        let domain = |column| {
            let numbers = table.column(column).filter_map(number);
            numbers.clone().max().zip(numbers.min()).map_or(0.0, |(greatest, least)| (greatest - least) as f64)
        };
        Self { table, domains: (0..table.width()).map(domain).collect(), random: Pcg64::seed_from_u64(u64::MAX) }
    }

    /// Off the data, each column's centre comes from a row of its own.
    fn next(&mut self, is_off_data: bool) -> Vec<(usize, Test<'t>)> {
        let Self { table, domains, random } = self;
        let (centre, count) = (random.random_range(0..table.rows()), random.random_range(1..=table.width()));
        let scale = *[1.0, 0.01, 0.001].choose(random).expect("there are three");
        let columns = index::sample(random, table.width(), count);
        let condition = |column: usize| {
            let value = table.value(if is_off_data { random.random_range(0..table.rows()) } else { centre }, column);
            let reach = (random.random::<f64>() * scale * domains[column] / 2.0) as i64;
            match (value, number(value)) {
                (Value::Text(text), _) => (column, Test::Text(text)),
                (_, Some(number)) => (column, Test::Between(number - reach, number + reach)),
                _ => (column, Test::Null),
            }
        };
        columns.into_iter().map(condition).collect()
    }

    fn spell(&self, conditions: &[(usize, Test<'_>)]) -> String {
        let spell = |(column, test): &(usize, Test<'_>)| {
            let Field { name, data_type } = &self.table.fields[*column];
            let literal = |&number: &i64| Plain(nearest_of_type(number.into(), *data_type).0);
            match test {
                Test::Null => format!("{name} IS NULL"),
                Test::Text(text) => format!("{name} = '{}'", text.escape_ascii()),
                Test::Between(low, high) => format!("{name} BETWEEN '{}' AND '{}'", literal(low), literal(high)),
            }
        };
        conditions.iter().map(spell).collect::<Vec<_>>().join(" AND ")
    }
}
