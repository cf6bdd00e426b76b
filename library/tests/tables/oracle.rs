//! A table as a list of rows, and random changes that are made to both.

use std::fmt::Write;
use std::sync::Arc;

use cardindex::{
    Builder, ColumnBatch, DataType, EstimateOptions, Field, Method, Metric, Result, RowId, Snapshot, Store, Table,
    TableOptions, Value, Values, WriteBatch,
};
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;

#[derive(Clone, Debug, PartialEq, PartialOrd)]
pub struct Row {
    pub id: u64,
    pub tick: Option<i64>,
    pub weight: f64,
    pub site: Option<String>,
}

impl Row {
    pub fn values(&self) -> [Value<'_>; 3] {
        [
            self.tick.map_or(Value::Null, Value::Int),
            self.weight.into(),
            self.site.as_deref().map_or(Value::Null, Into::into),
        ]
    }
}

pub fn fields() -> Vec<Field> {
    vec![Field::new("tick", DataType::Int), Field::new("weight", DataType::Float), Field::new("site", DataType::Text)]
}

/// Options under which a few rows make many parts, and training is brief.
pub fn options(store: Option<Arc<dyn Store>>, log_rows: usize) -> TableOptions {
    let mut options = TableOptions::default();
    (options.store, options.log_rows, options.wait) = (store, log_rows, Default::default());
    (options.build.examples, options.build.model_bytes, options.build.threads) = (Some(200), 8000, 1);
    options
}

pub fn with_columns<T>(rows: &[Row], then: impl FnOnce(&[ColumnBatch<'_>], &[u64]) -> T) -> T {
    let (mut offsets, mut text) = (vec![0], String::new());
    for row in rows {
        text += row.site.as_deref().unwrap_or_default();
        offsets.push(text.len() as u64);
    }
    let (ticks, no_ticks): (Vec<_>, Vec<_>) =
        rows.iter().map(|row| (row.tick.unwrap_or(0), row.tick.is_none())).unzip();
    let (weights, no_sites): (Vec<_>, Vec<_>) = rows.iter().map(|row| (row.weight, row.site.is_none())).unzip();
    let columns = [
        ColumnBatch { values: Values::Int(&ticks), nulls: Some(&no_ticks) },
        Values::Float(&weights).into(),
        ColumnBatch { values: Values::Text { offsets: &offsets, bytes: text.as_bytes() }, nulls: Some(&no_sites) },
    ];
    then(&columns, &Vec::from_iter(rows.iter().map(|row| row.id)))
}

pub fn builder(rows: &[Row]) -> Builder {
    let mut builder = Builder::new(fields(), options(None, 1).build).unwrap();
    with_columns(rows, |columns, ids| builder.push(columns, Some(ids))).unwrap();
    builder
}

pub fn sorted(mut rows: Vec<Row>) -> Vec<Row> {
    rows.sort_by(|a, b| a.partial_cmp(b).unwrap());
    rows
}

fn own(row: cardindex::TableRow) -> Row {
    let [tick, Value::Float(weight), site] = row.values()[..] else { panic!("{row:?}") };
    let tick = if let Value::Int(tick) = tick { Some(tick) } else { None };
    let site = if let Value::Text(site) = site { Some(String::from_utf8(site.into()).unwrap()) } else { None };
    Row { id: row.id().0, tick, weight, site }
}

fn read(rows: Result<cardindex::TableRows>) -> Vec<Row> {
    sorted(rows.unwrap().map(|row| own(row.unwrap())).collect())
}

pub fn rows_of(table: &Snapshot) -> Vec<Row> {
    read(table.rows(""))
}

pub type Test = Box<dyn Fn(&Row) -> bool>;

/// Random rows and clauses. As they go on, values drift beyond every earlier one, and new texts and NULLs appear.
pub struct Source {
    pub random: Pcg64,
    made: i64,
}

impl Source {
    pub fn new(seed: u64) -> Self {
        Self { random: Pcg64::seed_from_u64(seed), made: 0 }
    }

    pub fn below(&mut self, end: usize) -> usize {
        self.random.random_range(0..end)
    }

    /// Some rows have the id of an earlier one.
    pub fn rows(&mut self, count: usize) -> Vec<Row> {
        let row = |_| {
            self.made += 1;
            let (made, random) = (self.made, &mut self.random);
            let is_null = |random: &mut Pcg64| made > 100 && random.random_ratio(1, 15);
            Row {
                id: if random.random_ratio(1, 12) { random.random_range(0..made) } else { made } as u64 * 3,
                tick: (!is_null(random)).then(|| made - random.random_range(0..50)),
                weight: random.random_range(-made..=made) as f64 / 8.0,
                site: (!is_null(random)).then(|| format!("s{}", random.random_range(0..2 + made / 40))),
            }
        };
        (0..count).map(row).collect()
    }

    fn id(&mut self) -> u64 {
        self.random.random_range(0..=self.made) as u64 * 3
    }

    fn condition(&mut self) -> (String, Test) {
        let low = self.random.random_range(-20..self.made + 20);
        let (high, site) = (low + self.random.random_range(0..=self.made / 6), format!("s{}", low.abs() / 40));
        let weight = low as f64 / -9.0;
        match self.below(9) {
            0..3 => (
                format!("tick BETWEEN {low} AND {high}"),
                Box::new(move |row| (Some(low)..=Some(high)).contains(&row.tick)),
            ),
            3 => (format!("weight < {weight:?}"), Box::new(move |row| row.weight < weight)),
            4 => (format!("site = '{site}'"), Box::new(move |row| row.site.as_ref() == Some(&site))),
            5 => (
                format!("site LIKE '{site}%'"),
                Box::new(move |row| row.site.as_ref().is_some_and(|own| own.starts_with(&site))),
            ),
            6 => {
                (format!("NOT site <= '{site}'"), Box::new(move |row| row.site.as_ref().is_some_and(|own| *own > site)))
            }
            7 => ("tick IS NULL".into(), Box::new(|row| row.tick.is_none())),
            _ => (
                format!("tick NOT IN ({low}, {high})"),
                Box::new(move |row| row.tick.is_some_and(|own| own != low && own != high)),
            ),
        }
    }

    pub fn clause(&mut self) -> (String, Test) {
        let ((mut clause, a), (other, b)) = (self.condition(), self.condition());
        let is_union = self.below(4) == 0;
        write!(clause, " {} {other}", if is_union { "OR" } else { "AND" }).unwrap();
        (clause, Box::new(move |row| if is_union { a(row) || b(row) } else { a(row) && b(row) }))
    }

    /// Makes one change of up to so many rows, both to a batch and to its `rows`.
    pub fn change(&mut self, batch: &mut WriteBatch, rows: &mut Vec<Row>, most: usize) -> Result<()> {
        let (count, before) = (1 + self.below(most), rows.len());
        match self.below(10) {
            0..4 => {
                let new = self.rows(count);
                with_columns(&new, |columns, ids| batch.insert(columns, Some(ids)))?;
                rows.extend(new);
            }
            4..6 => {
                for row in self.rows(count) {
                    assert_eq!(batch.insert_row(&row.values(), Some(row.id))?, RowId(row.id));
                    rows.push(row);
                }
            }
            6 => {
                let new = Vec::from_iter(self.rows(count).into_iter().map(|row| Row { id: self.id(), ..row }));
                with_columns(&new, |columns, ids| batch.replace(columns, ids))?;
                rows.retain(|row| new.iter().all(|new| new.id != row.id));
                rows.extend(new);
            }
            7..9 => {
                let ids = Vec::from_iter((0..count).map(|_| self.id()));
                rows.retain(|row| !ids.contains(&row.id));
                assert_eq!(batch.delete(&ids)?, (before - rows.len()) as u64);
            }
            _ => {
                let (clause, test) = self.clause();
                rows.retain(|row| !(test(row) && row.weight > 0.0));
                let deleted = batch.delete_where(&*format!("({clause}) AND weight > 0"))?;
                assert_eq!(deleted, (before - rows.len()) as u64, "{clause}");
            }
        }
        Ok(())
    }

    /// Holds a search under a clause against the rows that match it.
    fn check_nearest(&mut self, table: &Snapshot, clause: &str, matching: &[Row]) {
        // The changes that follow must not depend on how many numbers this draws.
        let random = &mut self.random.clone();
        let [tick, weight] = [1.0, 0.1].map(|scale| random.random_range(0..=self.made) as f64 * scale);
        let (k, radius) =
            [(1, f64::INFINITY), (10, f64::INFINITY), (60, 90.0), (usize::MAX, 2000.0)][random.random_range(0..4)];
        let distance =
            |row: &Row| row.tick.map(|own| (own as f64 - tick).powi(2) + (row.weight - weight).powi(2)).map(f64::sqrt);
        let mut expected = Vec::from_iter(matching.iter().filter_map(|row| Some((distance(row)?, row.id))));
        expected.retain(|own| own.0 <= radius);
        expected.sort_by(|a, b| a.partial_cmp(b).unwrap());
        expected.truncate(k);
        let target = table.target(Metric::Euclidean, [("tick", tick), ("weight", weight)]).unwrap();
        let found = table.nearest(clause, &target.within(radius).unwrap(), k).unwrap();
        assert_eq!(Vec::from_iter(found.iter().map(|own| (own.distance, own.id.0))), expected, "{clause}");
        for found in found.iter().take(5) {
            let row = own(table.row(found).unwrap());
            assert!(matching.contains(&row) && (distance(&row), row.id) == (Some(found.distance), found.id.0));
        }
    }

    /// Holds every kind of answer against the `rows`.
    pub fn check(&mut self, table: &Snapshot, rows: &[Row]) {
        let having = |test: &dyn Fn(&Row) -> bool| sorted(rows.iter().filter(|row| test(row)).cloned().collect());
        let assert_ids = |ids: Result<cardindex::TableIds>, rows: &[Row]| {
            let mut ids = Vec::from_iter(ids.unwrap().map(|id| id.unwrap().0));
            ids.sort_unstable();
            assert_eq!(ids, Vec::from_iter(rows.iter().map(|row| row.id)));
        };
        assert_eq!(table.info().rows, rows.len() as u64);
        for _ in 0..4 {
            let (clause, test) = self.clause();
            let (clause, expected) = (&*clause, having(&test));
            assert_eq!(read(table.rows(clause)), expected, "{clause}");
            assert_ids(table.ids(clause), &expected);
            self.check_nearest(table, clause, &expected);
            let count = table.count(clause).unwrap();
            assert_eq!(count, expected.len() as u64, "{clause}");
            for (method, budget) in [(Method::Auto, None), (Method::Auto, Some(1)), (Method::Model, None)] {
                let mut options = EstimateOptions::default();
                (options.method, options.budget) = (method, budget);
                let estimate = table.estimate_with(clause, &options).unwrap();
                assert!((estimate.lower..=estimate.upper).contains(&count), "{clause}: {estimate:?} of {count}");
                assert!((estimate.lower as f64..=estimate.upper as f64).contains(&estimate.rows()), "{estimate:?}");
            }
            let id = self.id();
            assert_eq!(read(table.get(RowId(id))), having(&|row| row.id == id));
            if let Some(one) = rows.get(self.below(rows.len() + 1)) {
                assert_ids(table.lookup(&one.values()), &having(&|row| Row { id: one.id, ..row.clone() } == *one));
            }
        }
    }
}

pub fn insert(table: &Table, rows: &[Row]) {
    let mut batch = table.begin();
    with_columns(rows, |columns, ids| batch.insert(columns, Some(ids))).unwrap();
    batch.commit().unwrap();
}
