//! What must go on compiling: matches with no wildcard, struct literals, variants' fields and trait bounds.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Bound;

use cardindex_builder::{
    Builder, ColumnBatch, CpuTrainer, Field, NetworkShape, Options, Preset, Progress, Stage, Values,
};
use cardindex_core::*;
use cardindex_train_cuda::{Device, Version};

pub fn type_name(data_type: DataType) -> String {
    match data_type {
        DataType::Int => "int".into(),
        DataType::UInt => "uint".into(),
        DataType::Float => "float".into(),
        DataType::Decimal { scale } => format!("decimal({scale})"),
        DataType::Date => "date".into(),
        DataType::Timestamp(TimeUnit::Second) => "timestamp(0)".into(),
        DataType::Timestamp(TimeUnit::Milli) => "timestamp(3)".into(),
        DataType::Timestamp(TimeUnit::Micro) => "timestamp(6)".into(),
        DataType::Timestamp(TimeUnit::Nano) => "timestamp(9)".into(),
        DataType::Bool => "bool".into(),
        DataType::Text => "text".into(),
    }
}

pub fn type_of(value: Value<'_>) -> Option<DataType> {
    Some(match value {
        Value::Null => return None,
        Value::Int(_) => DataType::Int,
        Value::UInt(_) => DataType::UInt,
        Value::Float(_) => DataType::Float,
        Value::Decimal { units: _, scale } => DataType::Decimal { scale },
        Value::Date(_) => DataType::Date,
        Value::Timestamp { ticks: _, unit } => DataType::Timestamp(unit),
        Value::Bool(_) => DataType::Bool,
        Value::Text(_) => DataType::Text,
    })
}

pub fn weights_name(weights: Weights) -> &'static str {
    match weights {
        Weights::I8 => "i8",
        Weights::F16 => "f16",
    }
}

pub fn rows(ColumnBatch { values, nulls: _ }: ColumnBatch<'_>) -> usize {
    match values {
        Values::Int(values) => values.len(),
        Values::UInt(values) => values.len(),
        Values::Float(values) => values.len(),
        Values::Date(values) => values.len(),
        Values::Bool(values) => values.len(),
        Values::Text { offsets, bytes: _ } => offsets.len() - 1,
    }
}

fn lower_end(range: Range<'_>) -> Bound<Value<'_>> {
    match range {
        Range::Null => Bound::Included(Value::Null),
        Range::Between(low, _) => low,
        Range::Prefix(text) => Bound::Included(Value::Text(text)),
    }
}

fn has_message(error: impl std::error::Error + Send + Sync + 'static) {
    assert!(!error.to_string().is_empty(), "{error:?}");
}

fn errors() {
    let parts = [Part::Header, Part::Section(*b"MODL"), Part::Node(1), Part::Page(1), Part::Text(1)];
    parts.into_iter().flat_map(|part| [Error::Checksum(part), Error::Malformed(part)]).for_each(has_message);
    let core = [
        Error::NotCardIndex,
        Error::NotAnIndex,
        Error::NotAModel,
        Error::Version { supported: FORMAT_VERSION, found: u32::MAX },
        Error::UnknownSection(*b"NEXT"),
        Error::Truncated { needed: 2, found: 1 },
        Error::Read { offset: 0 },
        Error::BufferTooSmall { needed: 1 },
        Error::NoSuchColumn(9),
        Error::TypeMismatch { column: 0, expected: DataType::Int },
        Error::RowLength { expected: 2, found: 1 },
        Error::OtherSchema,
    ];
    core.into_iter().for_each(has_message);

    use cardindex_train_cuda::Error as Cuda;
    let (found, needed) = (Version { major: 11, minor: 8 }, Version { major: 12, minor: 0 });
    assert!(found < needed && found.to_string() == "11.8");
    let cuda = [
        Cuda::NoDriver,
        Cuda::NoDevice,
        Cuda::NoNvrtc,
        Cuda::OldDriver { found, needed },
        Cuda::OldNvrtc { found, needed },
        Cuda::OldDevice { found, needed },
        Cuda::OutOfMemory,
        Cuda::Compile("cause".into()),
        Cuda::WrongResult,
        Cuda::Driver { code: 1, message: "cause".into() },
    ];
    cuda.clone().into_iter().for_each(has_message);

    use cardindex_builder::Error as Build;
    let build = [
        Build::Schema("cause".into()),
        Build::Batch("cause".into()),
        Build::Options("cause".into()),
        Build::ModelBudget { budget: 1, least: 2 },
        Build::Memory { column: "city".into(), limit: 1 },
        Build::Trainer("cause".into()),
        Build::Cancelled,
        Build::File { path: "file".into(), cause: std::io::Error::other("cause") },
        Build::Io(std::io::Error::other("cause")),
        std::io::Error::other("cause").into(),
    ];
    build.into_iter().chain(cuda.map(Build::from)).for_each(has_message);
}

macro_rules! implement {
    ($bounds:tt: $($type:ty),+) => { $(implement!(@ $bounds $type);)+ };
    (@ [$($bounds:tt)+] $type:ty) => {
        const _: () = {
            const fn holds<T: $($bounds)+>() {}
            holds::<$type>()
        };
    };
}

implement!([Copy + Debug + Eq + Send + Sync]: Error, Part, Estimate, EstimateOptions, Method, Plan, KeyRange, Cdf);
implement!([Copy + Debug + Eq + Send + Sync]: Weights, ReadFailed, NetworkShape, Preset, Progress, Stage, Device, Version);
implement!([Copy + Debug + Eq + Hash]: DataType, TimeUnit, Key, RowId, Cell);
implement!([Copy + Debug + PartialEq]: Value<'_>, Range<'_>);
implement!([Copy + Debug]: Values<'_>, ColumnBatch<'_>, KeyBox<'_>, ColumnInfo<'_>, ModelInfo, IndexInfo);
implement!([Clone + Debug + Send + Sync]: Model<'_>, Index<'_>, Options, Field, CpuTrainer);
implement!([Debug + Send]: Query<'_>, Cursor<'_>, Builder);
implement!([Default]: EstimateOptions, Method, Plan, Weights, Key, KeyRange, RowId, Cell, Options, Preset, Device);
implement!([Ord]: Key, RowId, TimeUnit);
implement!([Display]: DataType, Part);

pub fn check() {
    const _: () = assert!(MAX_COLUMNS >= 32 && MAX_ROWS >= 1 << 40 && MAX_TEXT >= 65_535 && MAX_SCALE >= 18);
    const MILLI: Option<TimeUnit> = TimeUnit::from_digits(TimeUnit::Milli.digits());
    const ONE: Range<'_> = Range::equal(Value::Int(1));
    assert_eq!(MILLI, Some(TimeUnit::Milli));
    assert_eq!(lower_end(ONE), Bound::Included(1.into()));
    errors();
}
