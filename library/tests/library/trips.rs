//! A generated table, as plain structs to scan and as an index.

use std::sync::LazyLock;

use cardindex::{
    BuildOptions, Builder, ColumnBatch, DataType, Field, Ids, Index, Preset, ReadAt, ReadFailed, Result, Value, Values,
};
use rand::{Rng, SeedableRng};

pub struct Trip {
    pub zone: &'static str,
    pub km: i64,
    pub tip: Option<f64>,
    /// Too many distinct texts for the model to list, so they go to a dictionary.
    pub plate: String,
}

impl Trip {
    pub fn values(&self) -> [Value<'_>; 4] {
        [self.zone.into(), self.km.into(), self.tip.map_or(Value::Null, Value::Float), self.plate.as_str().into()]
    }
}

pub static TRIPS: LazyLock<Vec<Trip>> = LazyLock::new(|| {
    let mut random = rand_pcg::Pcg64::seed_from_u64(1);
    let trip = |_| Trip {
        zone: ["airport", "campus", "harbour", "it's"][random.random_range(0..4)],
        km: random.random_range(0..40),
        tip: random.random_bool(0.8).then(|| f64::from(random.random_range(0..12)) / 4.0),
        plate: format!("plate {}", random.random_range(0..3000)),
    };
    (0..5000).map(trip).collect()
});

pub static FILE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut file = std::io::Cursor::new(Vec::new());
    builder(["zone", "km", "tip", "plate"]).write_index_to(&mut file).unwrap();
    file.into_inner()
});

pub fn index() -> Index {
    Index::from_bytes(&*FILE).unwrap()
}

pub fn options() -> BuildOptions {
    let mut options = BuildOptions::default();
    (options.preset, options.threads, options.model_bytes) = (Preset::Untrained, 1, 4096);
    options
}

/// A builder that has the trips, under these names.
pub fn builder(names: [&str; 4]) -> Builder {
    let types = [DataType::Text, DataType::Int, DataType::Float, DataType::Text];
    let fields = names.into_iter().zip(types).map(|(name, data_type)| Field::new(name, data_type));
    let mut builder = Builder::new(fields.collect(), options()).unwrap();
    for Trip { zone, km, tip, plate } in &*TRIPS {
        let ends = [zone, plate.as_str()].map(|text| [0, text.len() as u64]);
        let columns = [
            Values::Text { offsets: &ends[0], bytes: zone.as_bytes() }.into(),
            Values::Int(std::slice::from_ref(km)).into(),
            ColumnBatch { values: Values::Float(&[tip.unwrap_or(0.0)]), nulls: Some(&[tip.is_none()]) },
            Values::Text { offsets: &ends[1], bytes: plate.as_bytes() }.into(),
        ];
        builder.push(&columns, None).unwrap();
    }
    builder
}

/// The numbers of the trips that match, of which there must be some.
pub fn scan(matches: impl Fn(&Trip) -> bool) -> Vec<u64> {
    let found: Vec<_> = (0..).zip(&*TRIPS).filter(|(_, trip)| matches(trip)).map(|(id, _)| id).collect();
    assert!(!found.is_empty());
    found
}

pub fn sorted(ids: Result<Ids<'_>>) -> Vec<u64> {
    let mut ids: Vec<_> = ids.unwrap().map(|id| id.unwrap().0).collect();
    ids.sort_unstable();
    ids
}

/// Some bytes, as if they were on a disk.
pub struct Disk(pub Vec<u8>);

impl ReadAt for Disk {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> Result<(), ReadFailed> {
        buffer.copy_from_slice(self.0.get(offset as usize..offset as usize + buffer.len()).ok_or(ReadFailed)?);
        Ok(())
    }
}
