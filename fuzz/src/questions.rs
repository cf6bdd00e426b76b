//! Puts every kind of question to a model or an index, and checks what must hold of the answers.
//!
//! Some things hold of any file that opens. Where the file is known to be sound, the answers must be the table's too.

use cardindex_core::{
    Cell, Connective, DataType, Error, Estimate, EstimateOptions, Index, Key, Method, Metric, Model, Neighbour, Plan,
    Query, RowId, Target, Value,
};

use crate::checks::{METHODS, PLANS, drain, key_ranges, scratch, sorted};
use crate::dice::{Dice, to_word};
use crate::oracle::{Datum, Table};
use crate::predicate::{self, Predicate, order};

pub struct Questions<'v> {
    table: &'v Table,
    predicates: Vec<Predicate<'v>>,
    /// Joins the predicates, which it does by AND most of the time.
    connective: Connective,
    options: EstimateOptions,
    plan: Plan,
    /// Rows to look up.
    rows: Vec<Vec<Value<'v>>>,
    key: Key,
    /// The length of the buffers for ids and for key ranges.
    batch: usize,
    ranges: usize,
}

/// What an index says. Each part fails on its own.
pub struct Answers {
    count: Result<u64, Error>,
    ids: Result<Vec<u64>, Error>,
    first_rows: Result<Vec<(u64, Vec<Datum>)>, Error>,
    estimate: Result<Estimate, Error>,
    lookups: Result<Vec<Vec<u64>>, Error>,
    /// For each target, the nearest rows' distances and ids.
    nearest: Result<Vec<Vec<(f64, u64)>>, Error>,
}

impl<'v> Questions<'v> {
    pub fn new(dice: &mut Dice<'v>, table: &'v Table) -> Self {
        let mut options = EstimateOptions::from(dice.pick(&METHODS));
        options.budget = dice.pick(&[Some(8), Some(0), Some(1), Some(2), Some(3), Some(40), None]);
        // The work of `Cdf` is what the caller allows it: a deep search comes with a floor on the mass.
        (options.depth, options.min_mass_ppb) = dice.pick(&[(3, 0), (0, 0), (6, 1000), (200, 100_000_000)]);
        options.threshold_ppb = dice.pick(&[0, 300_000_000, u32::MAX]);
        let (plan, batch, ranges) = (dice.pick(&PLANS), dice.pick(&[200, 1, 7, 21, 4096]), 1 + dice.below(4));
        let (predicates, key) = (Predicate::several(dice, table, true), u128::from(dice.word()) << dice.below(65));
        let connective = dice.pick(&[Connective::And, Connective::And, Connective::Or]);
        let count = dice.pick(&[1, 2, 3, 18]);
        let row = |_| {
            let stored = table.rows.get(dice.below(table.rows.len()));
            let mut row = stored.map_or(vec![Value::Null; table.types.len()], |row| table.values(row));
            if let Some(column) = Some(dice.below(3 * row.len())).filter(|&column| column < row.len()) {
                row[column] = predicate::value(dice, table, column, true);
            }
            row
        };
        Self {
            table,
            predicates,
            connective,
            options,
            plan,
            rows: (0..count).map(row).collect(),
            key: Key(key),
            batch,
            ranges,
        }
    }

    /// Damage may have changed the columns, so a predicate that no longer suits them is left out.
    fn query<'w>(&self, model: &Model<'_>, words: &'w mut Vec<u64>) -> Query<'w> {
        let (terms, text) = predicate::size(&self.predicates);
        *words = scratch(Query::words(terms + self.predicates.len() + 1, 2 * text));
        let mut query = Query::new(model, words);
        query.begin(self.connective).unwrap();
        for predicate in &self.predicates {
            let added = predicate.add_to(&mut query);
            assert!(matches!(added, Ok(()) | Err(Error::TypeMismatch { .. } | Error::NoSuchColumn(_))), "{added:?}");
        }
        query.end().unwrap();
        query
    }

    /// The numbers of the table's rows that match.
    fn scan(&self) -> Vec<u64> {
        if self.connective == Connective::And {
            return predicate::scan(self.table, &self.predicates);
        }
        let arms = self.predicates.chunks(1).flat_map(|arm| predicate::scan(self.table, arm));
        arms.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    pub fn put_to_model(&self, model: &Model<'_>, is_sound: bool) {
        let (mut words, mut options) = (Vec::new(), self.options);
        let query = self.query(model, &mut words);
        std::hint::black_box((model.info(), model.columns().collect::<Vec<_>>()));

        options.method = if options.method == Method::Threshold { Method::Model } else { options.method };
        let mut work = scratch(model.estimate_words(&query, &options));
        let estimate = model.estimate(&query, &options, &mut work).unwrap();
        assert_eq!(model.estimate(&query, &options, &mut work), Ok(estimate), "the scratch's contents do not matter");
        assert_between(estimate, estimate.rounded());

        let mut keys: Vec<Key> = self.rows.iter().filter_map(|row| model.key(row).ok()).take(3).collect();
        keys.push(self.key);
        keys.sort_unstable();
        assert!(keys.iter().map(|&key| model.cdf(key).below).is_sorted(), "the CDF is monotone");

        let (ranges, key_box) = (key_ranges(model, &query, self.ranges).unwrap(), model.key_box(&query).unwrap());
        assert!(ranges.iter().flat_map(|range| [range.low, range.high]).is_sorted());
        let steps = |key| key_box.map_or([None; 2], |key_box| [key_box.previous(key), key_box.next(key)]);
        for key in keys {
            let [previous, next] = steps(key);
            assert!(previous.is_none_or(|previous| previous <= key) && next.is_none_or(|next| next >= key));
            assert!(previous.into_iter().chain(next).all(|inside| steps(inside) == [Some(inside); 2]));
        }

        if is_sound {
            let matching = self.scan();
            assert_between(estimate, matching.len() as u64);
            for &row in matching.iter().step_by(1 + matching.len() / 32) {
                let key = model.key(&self.table.values(&self.table.rows[row as usize])).unwrap();
                assert!(ranges.iter().any(|range| (range.low..=range.high).contains(&key)), "row {row} is covered");
                assert_eq!(steps(key), [Some(key); 2], "row {row} is in the box");
            }
        }
    }

    pub fn put_to_index(&self, index: &Index<'_>) -> Answers {
        let mut words = Vec::new();
        let query = self.query(index.model(), &mut words);
        let mut work = scratch(index.scan_words(&query));
        std::hint::black_box(index.info());
        let answers = Answers {
            count: index.count(&query, self.plan, &mut work),
            ids: index.range(&query, self.plan, &mut work).and_then(|cursor| drain(cursor, self.batch)),
            first_rows: self.first_rows(index, &query, &mut work),
            estimate: index.estimate(&query, &self.options, &mut scratch(index.estimate_words(&query, &self.options))),
            lookups: self.lookups(index),
            nearest: self.nearest(index, &query, self.ranges * self.ranges * self.ranges),
        };
        answers.estimate.iter().for_each(|&estimate| assert_between(estimate, estimate.rounded()));
        for error in answers.errors() {
            assert!(!matches!(error, Error::BufferTooSmall { .. }), "each buffer has the size that was asked for");
        }
        answers
    }

    fn first_rows(
        &self,
        index: &Index<'_>,
        query: &Query<'_>,
        work: &mut [u64],
    ) -> Result<Vec<(u64, Vec<Datum>)>, Error> {
        let (width, mut ids, mut text) = (index.model().columns().len(), [RowId(0); 5], vec![0; index.value_bytes()]);
        let mut cells = vec![Cell::default(); ids.len() * width];
        let count = index.range(query, self.plan, work)?.next_rows(&mut ids, &mut cells)?;
        let row = |(id, cells): (&RowId, &[Cell])| {
            let values = (0..width).map(|column| index.value(column, cells[column], &mut text).map(Datum::of));
            Ok((id.0, values.collect::<Result<_, _>>()?))
        };
        ids[..count].iter().zip(cells.chunks(width)).map(row).collect()
    }

    fn lookups(&self, index: &Index<'_>) -> Result<Vec<Vec<u64>>, Error> {
        let first = drain(index.lookup(&self.rows[0], &mut scratch(index.lookup_words()))?, self.batch)?;
        let mut found = vec![Vec::new(); self.rows.len()];
        let mut add = |row: usize, ids: &[RowId]| found[row].extend(ids.iter().map(|id| id.0));
        index.lookup_batch(&self.rows.concat(), &mut scratch(index.lookup_batch_words()), &mut add)?;
        assert_eq!(first, found[0], "a lookup gives the same alone and in a batch");
        Ok(found)
    }

    /// The first row to look up, in those columns of the file that can be measured, and on a sphere in the first two of them.
    fn targets(&self, model: &Model<'_>) -> Vec<Target> {
        let coordinate = |value: Option<&Value<'_>>| match value {
            Some(&Value::Float(value)) => value,
            other => other.and_then(|&value| to_word(value)).map_or(0.5, |word| word as i64 as f64),
        };
        let columns =
            model.columns().enumerate().filter(|(_, own)| !matches!(own.data_type, DataType::Text | DataType::Bool));
        let point = Vec::from_iter(columns.map(|(at, _)| (at, coordinate(self.rows[0].get(at)))));
        let on_sphere = Vec::from_iter(point.iter().zip([90.5, 720.0]).map(|(&(at, own), most)| (at, own % most)));
        let targets = [Target::new(Metric::Euclidean, &point), Target::new(Metric::Haversine, &on_sphere)];
        targets.into_iter().flatten().collect()
    }

    fn nearest(&self, index: &Index<'_>, query: &Query<'_>, k: usize) -> Result<Vec<Vec<(f64, u64)>>, Error> {
        let (mut found, mut cells) = (vec![Neighbour::default(); k], [Cell::default(); cardindex_core::MAX_COLUMNS]);
        let search = |target: &Target| {
            let count = index.nearest(query, target, &mut found, &mut scratch(index.nearest_words(query)))?;
            if let Some(last) = found[..count].last() {
                index.neighbour_cells(last, &mut cells, &mut scratch(index.neighbour_words()))?;
            }
            let rows = Vec::from_iter(found[..count].iter().map(|own| (own.distance, own.id.0)));
            assert!(rows.is_sorted() && rows.iter().all(|own| own.0.is_finite()), "{rows:?}");
            Ok(rows)
        };
        self.targets(index.model()).iter().map(search).collect()
    }

    /// For one file, in memory and through a reader. Seeks are left out: only in memory do they use the CDF table.
    pub fn assert_same(&self, a: &Answers, b: &Answers) {
        assert_eq!((a.estimate, &a.nearest), (b.estimate, &b.nearest));
        if self.plan != Plan::ZScan {
            assert_eq!((a.count, &a.ids, &a.first_rows), (b.count, &b.ids, &b.first_rows));
        }
    }

    /// For a file that `verify` accepts: every plan gives the same rows, every bound holds, and a lookup finds them.
    pub fn assert_consistent(&self, index: &Index<'_>) {
        let (model, mut words) = (index.model(), Vec::new());
        let query = self.query(model, &mut words);
        let mut work = scratch(index.scan_words(&query));
        let ids = drain(index.range(&query, Plan::Directory, &mut work).unwrap(), self.batch).unwrap();
        for plan in PLANS {
            assert_eq!(index.count(&query, plan, &mut work), Ok(ids.len() as u64), "{plan:?}");
            assert_eq!(drain(index.range(&query, plan, &mut work).unwrap(), self.batch).as_ref(), Ok(&ids), "{plan:?}");
        }
        for method in METHODS {
            let mut options = self.options;
            options.method = method;
            let estimate = index.estimate(&query, &options, &mut scratch(index.estimate_words(&query, &options)));
            assert_between(estimate.unwrap(), ids.len() as u64);
        }
        // With room for every row, a search rules none out by its distance.
        let [few, all] = [self.ranges, ids.len() + 1].map(|k| self.nearest(index, &query, k).unwrap());
        for (few, all) in few.iter().zip(all) {
            assert_eq!(few[..], all[..all.len().min(self.ranges)]);
        }
        for (id, row) in self.first_rows(index, &query, &mut work).unwrap() {
            let row: Vec<_> =
                row.iter().zip(model.columns()).map(|(datum, info)| datum.value(info.data_type)).collect();
            let found = drain(index.lookup(&row, &mut scratch(index.lookup_words())).unwrap(), self.batch).unwrap();
            assert!(found.contains(&id), "a lookup finds {row:?}");
        }
    }

    /// For a file that is as the builder wrote it.
    pub fn assert_right(&self, answers: Answers) {
        let (table, matching) = (self.table, self.scan());
        assert_eq!(answers.count, Ok(matching.len() as u64), "{:?}", self.predicates);
        assert_between(answers.estimate.unwrap(), matching.len() as u64);
        let ids = answers.ids.unwrap();
        let first_rows = ids.iter().take(5).map(|&id| (id, table.rows[id as usize].clone()));
        assert_eq!(answers.first_rows, Ok(first_rows.collect()));
        assert_eq!(sorted(ids), matching, "{:?}", self.predicates);
        for (wanted, found) in self.rows.iter().zip(answers.lookups.unwrap()).take(3) {
            let same = |row: &[Datum]| {
                let cells = row.iter().zip(&table.types).map(|(datum, &data_type)| datum.value(data_type));
                cells.zip(wanted).all(|(a, &b)| order(a, b).map_or(a == b, |order| order.is_eq()))
            };
            let expected: Vec<u64> = (0..).zip(&table.rows).filter(|(_, row)| same(row)).map(|(id, _)| id).collect();
            assert_eq!(found, expected, "{wanted:?}");
        }
    }
}

impl Answers {
    fn errors(&self) -> impl Iterator<Item = &Error> {
        let Self { count, ids, first_rows, estimate, lookups, nearest } = self;
        let counts = [count.as_ref().err(), estimate.as_ref().err(), nearest.as_ref().err()];
        counts.into_iter().chain([ids.as_ref().err(), first_rows.as_ref().err(), lookups.as_ref().err()]).flatten()
    }

    pub fn are_complete(&self) -> bool {
        self.errors().next().is_none()
    }
}

fn assert_between(estimate: Estimate, rows: u64) {
    assert!((estimate.lower..=estimate.upper).contains(&rows), "{rows} is outside {estimate:?}");
}
