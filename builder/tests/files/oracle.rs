//! Tables and WHERE clauses as plain data, evaluated row by row with none of the product's code.

use std::cmp::Ordering;
use std::ops::{Bound, RangeBounds};

use cardindex_builder::{Builder, ColumnBatch, Field, Options, Values};
use cardindex_core::{DataType, Model, Query, Range, Value};
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
pub use rand_pcg::Pcg64;

pub fn seeded(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

/// Options that train briefly. Most tables here are small enough to be kept whole, which would leave the network untried.
pub fn quick() -> Options {
    let mut options = Options::default();
    (options.examples, options.memory, options.row_sample) = (Some(4000), Some(1 << 30), false);
    options
}

#[derive(Clone, Debug)]
pub enum Datum {
    Null,
    Whole(i128),
    Float(f64),
    Text(Vec<u8>),
}

impl Ord for Datum {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Whole(a), Self::Whole(b)) => a.cmp(b),
            (Self::Float(a), Self::Float(b)) => a.partial_cmp(b).unwrap_or(a.is_nan().cmp(&b.is_nan())),
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            _ => matches!(other, Self::Null).cmp(&matches!(self, Self::Null)),
        }
    }
}

impl PartialOrd for Datum {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Datum {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Datum {}

pub fn text(text: impl AsRef<[u8]>) -> Datum {
    Datum::Text(text.as_ref().to_vec())
}

pub fn whole(value: impl TryInto<i128, Error: std::fmt::Debug>) -> Datum {
    Datum::Whole(value.try_into().unwrap())
}

impl Datum {
    pub fn value(&self, data_type: DataType) -> Value<'_> {
        match (self, data_type) {
            (Self::Null, _) => Value::Null,
            (Self::Float(value), _) => Value::Float(*value),
            (Self::Text(text), _) => Value::Text(text),
            (&Self::Whole(value), DataType::UInt) => Value::UInt(value as u64),
            (&Self::Whole(value), DataType::Decimal { scale }) => Value::Decimal { units: value as i64, scale },
            (&Self::Whole(value), DataType::Date) => Value::Date(value as i32),
            (&Self::Whole(value), DataType::Timestamp(unit)) => Value::Timestamp { ticks: value as i64, unit },
            (&Self::Whole(value), DataType::Bool) => Value::Bool(value != 0),
            (&Self::Whole(value), _) => Value::Int(value as i64),
        }
    }

    pub fn of(value: Value<'_>) -> Self {
        match value {
            Value::Null => Self::Null,
            Value::Int(value) | Value::Decimal { units: value, .. } | Value::Timestamp { ticks: value, .. } => {
                whole(value)
            }
            Value::UInt(value) => whole(value),
            Value::Date(value) => whole(value),
            Value::Bool(value) => whole(value),
            Value::Float(value) => Self::Float(value),
            Value::Text(value) => text(value),
        }
    }
}

/// The least and greatest value of a type that is stored as a whole number.
pub fn limits(data_type: DataType) -> (i128, i128) {
    match data_type {
        DataType::UInt => (0, u64::MAX.into()),
        DataType::Date => (i32::MIN.into(), i32::MAX.into()),
        DataType::Bool => (0, 1),
        _ => (i64::MIN.into(), i64::MAX.into()),
    }
}

#[derive(Clone, Debug)]
pub enum Set {
    Null,
    Between(Bound<Datum>, Bound<Datum>),
    Prefix(Vec<u8>),
}

impl Set {
    pub fn text_bytes(&self) -> usize {
        let length = |bound: &Bound<Datum>| match bound {
            Bound::Included(Datum::Text(text)) | Bound::Excluded(Datum::Text(text)) => text.len(),
            _ => 0,
        };
        match self {
            Self::Null => 0,
            Self::Between(low, high) => length(low) + length(high),
            Self::Prefix(prefix) => 2 * prefix.len(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub column: usize,
    pub negated: bool,
    pub sets: Vec<Set>,
}

impl Clause {
    pub fn between(column: usize, low: Datum, high: Datum) -> Self {
        Self { column, negated: false, sets: vec![Set::Between(Bound::Included(low), Bound::Included(high))] }
    }

    pub fn holds(&self, row: &[Datum]) -> bool {
        let datum = &row[self.column];
        let contains = |set: &Set| match (set, datum) {
            (Set::Null, _) | (_, Datum::Null) => matches!((set, datum), (Set::Null, Datum::Null)),
            (Set::Between(low, high), _) => (low.as_ref(), high.as_ref()).contains(datum),
            (Set::Prefix(prefix), _) => matches!(datum, Datum::Text(text) if text.starts_with(prefix)),
        };
        self.sets.iter().any(contains) != self.negated && !(self.negated && *datum == Datum::Null)
    }
}

pub struct Table {
    pub types: Vec<DataType>,
    pub rows: Vec<Vec<Datum>>,
}

impl Table {
    pub fn new(types: &[DataType], rows: usize, row: impl FnMut(usize) -> Vec<Datum>) -> Self {
        Self { types: types.to_vec(), rows: (0..rows).map(row).collect() }
    }

    /// Three columns that depend on each other closely, and one of text that depends on them loosely.
    pub fn correlated(rows: usize) -> Self {
        let random = &mut seeded(7);
        Self::new(&[DataType::Int, DataType::Int, DataType::Float, DataType::Text], rows, |_| {
            let x: i64 = random.random_range(0..1000);
            let y = if random.random_ratio(1, 20) { Datum::Null } else { whole(x + random.random_range(0..30)) };
            let z = Datum::Float(((x * x) as f64 / 100.0 + random.random_range(0.0..300.0)).div_euclid(20.0) / 4.0);
            vec![whole(x), y, z, text(format!("zone {}", (x + random.random_range(0..200)) / 100))]
        })
    }

    pub fn fields(&self) -> Vec<Field> {
        self.types.iter().enumerate().map(|(column, &data_type)| Field::new(format!("c{column}"), data_type)).collect()
    }

    /// A builder that holds the rows, pushed `batch` at a time.
    pub fn builder(&self, options: Options, batch: usize, ids: Option<&[u64]>) -> Builder {
        let mut builder = Builder::new(self.fields(), options).unwrap();
        for (number, rows) in self.rows.chunks(batch).enumerate() {
            let arrays: Vec<_> = (0..self.types.len()).map(|column| Arrays::new(rows, column)).collect();
            let columns: Vec<_> =
                arrays.iter().zip(&self.types).map(|(arrays, &data_type)| arrays.batch(data_type)).collect();
            builder.push(&columns, ids.map(|ids| &ids[number * batch..][..rows.len()])).unwrap();
        }
        builder
    }

    pub fn index(&self, options: Options) -> Vec<u8> {
        finish(self.builder(options, 5000, None))
    }

    pub fn model(&self, options: Options) -> Vec<u8> {
        self.builder(options, 5000, None).into_model().unwrap()
    }

    pub fn values<'r>(&self, row: &'r [Datum]) -> Vec<Value<'r>> {
        row.iter().zip(&self.types).map(|(datum, &data_type)| datum.value(data_type)).collect()
    }

    /// The numbers of the rows that match.
    pub fn scan(&self, clauses: &[Clause]) -> Vec<u64> {
        let matching = (0..).zip(&self.rows).filter(|(_, row)| clauses.iter().all(|clause| clause.holds(row)));
        matching.map(|(number, _)| number).collect()
    }

    pub fn query<'b>(&self, model: &Model<'_>, clauses: &[Clause], words: &'b mut Vec<u64>) -> Query<'b> {
        let sets = || clauses.iter().flat_map(|clause| &clause.sets);
        *words = vec![u64::MAX; Query::words(sets().count(), sets().map(Set::text_bytes).sum())];
        let mut query = Query::new(model, words);
        clauses.iter().for_each(|clause| self.add(clause, &mut query));
        query
    }

    pub fn add(&self, &Clause { column, negated, ref sets }: &Clause, query: &mut Query<'_>) {
        let bound = |bound| Bound::as_ref(bound).map(|datum: &Datum| datum.value(self.types[column]));
        let ranges = sets.iter().map(|set| match set {
            Set::Null => Range::Null,
            Set::Between(low, high) => Range::Between(bound(low), bound(high)),
            Set::Prefix(prefix) => Range::Prefix(prefix),
        });
        if negated { query.exclude(column, ranges) } else { query.restrict(column, ranges) }.unwrap();
    }

    /// A stored value, one beside it, or an extreme of the type. Never NULL.
    pub fn probe(&self, column: usize, random: &mut Pcg64) -> Datum {
        let stored = self.rows.choose(random).map_or(Datum::Null, |row| row[column].clone());
        let ((least, greatest), dice) = (limits(self.types[column]), random.random_range(0..8));
        match (stored, self.types[column]) {
            (stored, _) if dice < 5 && stored != Datum::Null => stored,
            (Datum::Whole(value), _) if dice < 7 => whole((value + random.random_range(-3..=3)).clamp(least, greatest)),
            (Datum::Float(value), _) if dice < 7 => {
                Datum::Float(if dice == 5 { value.next_up() } else { value.next_down() })
            }
            (Datum::Text(value), _) if dice == 5 => text(&value[..random.random_range(0..=value.len())]),
            (Datum::Text(value), _) if dice == 6 => {
                text([&value[..], &[*[0, b'5', 255].choose(random).unwrap()]].concat())
            }
            (_, DataType::Float) => {
                Datum::Float(*[f64::NEG_INFINITY, -0.0, f64::INFINITY, f64::NAN].choose(random).unwrap())
            }
            (_, DataType::Text) => text([&b""[..], b"\0", b"m", b"\xff\xff"].choose(random).unwrap()),
            _ => whole(*[least, 0, greatest].choose(random).unwrap()),
        }
    }

    pub fn random_clauses(&self, random: &mut Pcg64) -> Vec<Clause> {
        let clause = |random: &mut Pcg64| {
            let column = random.random_range(0..self.types.len());
            let count = *[1, 1, 1, 1, 1, 1, 2, 3, 3, 60, 0].choose(random).unwrap();
            let sets = (0..count).map(|_| self.random_set(column, count > 10, random)).collect();
            Clause { column, negated: random.random_ratio(1, 6), sets }
        };
        (0..*[0, 1, 1, 1, 2, 2, 2, 2, 3, 3, 5].choose(random).unwrap()).map(|_| clause(random)).collect()
    }

    fn random_set(&self, column: usize, narrow: bool, random: &mut Pcg64) -> Set {
        let (a, b) = (self.probe(column, random), self.probe(column, random));
        let dice = if narrow { 0 } else { random.random_range(0..12) };
        let mut bound = |datum| match random.random_range(0..5) {
            0 => Bound::Unbounded,
            1 | 2 => Bound::Excluded(datum),
            _ => Bound::Included(datum),
        };
        match (dice, a) {
            (0 | 1, a) => Set::Between(Bound::Included(a.clone()), Bound::Included(a)),
            (2, _) => Set::Null,
            (3 | 4, Datum::Text(prefix)) => Set::Prefix(prefix),
            // Half the time its lower bound is above its upper one.
            (5, a) => Set::Between(bound(a), bound(b)),
            (_, a) => Set::Between(bound(a.clone().min(b.clone())), bound(a.max(b))),
        }
    }
}

pub fn finish(builder: Builder) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    builder.write_index_to(&mut file).unwrap();
    file.into_inner()
}

/// One column of a batch, in every form that it might be needed in.
#[derive(Default)]
struct Arrays {
    nulls: Vec<bool>,
    ints: Vec<i64>,
    floats: Vec<f64>,
    dates: Vec<i32>,
    bools: Vec<bool>,
    offsets: Vec<u64>,
    bytes: Vec<u8>,
}

impl Arrays {
    fn new(rows: &[Vec<Datum>], column: usize) -> Self {
        let mut arrays = Self { offsets: vec![0], ..Self::default() };
        for datum in rows.iter().map(|row| &row[column]) {
            // A NULL's value is rubbish, which the builder must ignore.
            let whole = if let Datum::Whole(value) = datum { *value as i64 } else { -77 };
            arrays.nulls.push(*datum == Datum::Null);
            arrays.ints.push(whole);
            arrays.dates.push(whole as i32);
            arrays.bools.push(whole != 0);
            arrays.floats.push(if let Datum::Float(value) = datum { *value } else { -7.7 });
            arrays.bytes.extend(if let Datum::Text(text) = datum { &text[..] } else { b"?" });
            arrays.offsets.push(arrays.bytes.len() as u64);
        }
        arrays
    }

    fn batch(&self, data_type: DataType) -> ColumnBatch<'_> {
        let values = match data_type {
            DataType::UInt => Values::UInt(bytemuck::cast_slice(&self.ints)),
            DataType::Float => Values::Float(&self.floats),
            DataType::Date => Values::Date(&self.dates),
            DataType::Bool => Values::Bool(&self.bools),
            DataType::Text => Values::Text { offsets: &self.offsets, bytes: &self.bytes },
            _ => Values::Int(&self.ints),
        };
        ColumnBatch { values, nulls: self.nulls.contains(&true).then_some(&self.nulls) }
    }
}
