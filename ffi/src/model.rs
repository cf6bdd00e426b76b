//! Opening a model, and reading its schema.

use core::ffi::{c_char, c_void};
use core::ptr;

use bytemuck::CheckedBitPattern;
use cardindex_core::{Annotation, Error, Model, Weights};

use crate::arena::{Arena, room};
use crate::pointer::{self, Growable, shared};
use crate::status::{Failure, cardindex_error, cardindex_status, guard};
use crate::value::{cardindex_value, type_and_scale};

/// An open model: the schema, estimates and keys, with no rows. It never changes, so threads may share it.
pub struct cardindex_model {
    pub(crate) raw: Model<'static>,
    /// What `raw` borrows from, unless that is the caller's.
    #[cfg(feature = "training")]
    owner: Option<cardindex::Model>,
    /// Whether the handle has an allocation of its own, as an index's model has not.
    #[cfg(feature = "training")]
    pub(crate) is_boxed: bool,
}

impl cardindex_model {
    pub(crate) fn placed(raw: Model<'static>) -> Self {
        Self {
            raw,
            #[cfg(feature = "training")]
            owner: None,
            #[cfg(feature = "training")]
            is_boxed: false,
        }
    }
}

#[cfg(feature = "training")]
impl cardindex_model {
    pub(crate) fn owning(owner: cardindex::Model) -> Self {
        // SAFETY: it borrows from the heap, where the owner beside it keeps its bytes.
        let raw = unsafe { core::mem::transmute::<Model<'_>, Model<'static>>(*owner.as_raw()) };
        Self { raw, owner: Some(owner), is_boxed: false }
    }

    pub(crate) fn boxed(owner: cardindex::Model) -> Self {
        Self { is_boxed: true, ..Self::owning(owner) }
    }

    pub(crate) fn owner(&self) -> Result<&cardindex::Model, Failure> {
        self.owner.as_ref().ok_or_else(|| Failure::not_owning("model"))
    }
}

/// How a network's weights are stored, which decides the engine that runs it.
#[derive(Clone, Copy, CheckedBitPattern)]
#[repr(u32)]
pub enum cardindex_weights {
    /// The fixed-point engine, with the same results on every CPU. Every index has these.
    CARDINDEX_WEIGHTS_I8 = 0,
    /// The f32 engine.
    CARDINDEX_WEIGHTS_F16 = 1,
}

/// The size, shape and quality of a model.
#[repr(C)]
pub struct cardindex_model_info {
    /// Set by the caller to the struct's `sizeof`.
    pub size: u32,
    /// The table's columns.
    pub columns: u32,
    /// The table's rows.
    pub rows: u64,
    /// The model as a file of its own, within the bytes that were opened.
    pub bytes: *const c_void,
    /// The length of `bytes`.
    pub length: usize,
    /// The part of it that is the schema and the marginals.
    pub marginal_bytes: u64,
    /// The part that is the split table.
    pub split_bytes: u64,
    /// The part that is the network.
    pub network_bytes: u64,
    /// The key prefixes whose probabilities the split table stores.
    pub split_nodes: u64,
    /// The length of a key.
    pub key_bits: u32,
    /// The leading bits of a key that the network models. With 0 there is no network.
    pub network_bits: u32,
    /// Hidden units for each bit.
    pub hidden: u32,
    /// The earlier bits that a unit sees.
    pub inputs: u32,
    /// The positions whose units an output sees.
    pub links: u32,
    /// A `cardindex_weights`.
    pub weights: u32,
    /// Thousandths of a bit for each key, on rows held out from training.
    pub loss_millibits: u32,
    /// The same for the marginals alone.
    pub independent_loss_millibits: u32,
    /// The rows in the model's sample: 0 where it has none, and all of a table that is kept whole.
    pub sample_rows: u64,
    /// The part of `length` that is the sample.
    pub sample_bytes: u64,
}

// SAFETY: it begins with its size, and is integers and a pointer with no gaps.
unsafe impl Growable for cardindex_model_info {}

/// A finer type than a column's `cardindex_type`, from the file that it was read from. It governs how a clause's literals
/// are read, and nothing else. Later releases may add values.
#[derive(Clone, Copy)]
#[repr(u32)]
pub enum cardindex_annotation {
    /// None.
    CARDINDEX_ANNOTATION_NONE = 0,
    /// FLOAT values that were 32 bits wide.
    CARDINDEX_ANNOTATION_FLOAT32 = 1,
    /// FLOAT values that were 16 bits wide.
    CARDINDEX_ANNOTATION_FLOAT16 = 2,
    /// TEXT values that are UUIDs in lower case, with hyphens.
    CARDINDEX_ANNOTATION_UUID = 3,
    /// TEXT values that are times of day, such as `09:30:00.000`.
    CARDINDEX_ANNOTATION_TIME_OF_DAY = 4,
    /// DATE or TIMESTAMP values of which the type's greatest is `infinity`, and its negative `-infinity`. In nanoseconds,
    /// the next ones inwards are the last moment of 9999 and the first of the year 1.
    CARDINDEX_ANNOTATION_OPEN_ENDED = 5,
}

fn annotation_and_scale(annotation: Option<Annotation>) -> (cardindex_annotation, u8) {
    use cardindex_annotation::*;
    match annotation {
        Some(Annotation::Float32) => (CARDINDEX_ANNOTATION_FLOAT32, 0),
        Some(Annotation::Float16) => (CARDINDEX_ANNOTATION_FLOAT16, 0),
        Some(Annotation::Uuid) => (CARDINDEX_ANNOTATION_UUID, 0),
        Some(Annotation::TimeOfDay(unit)) => (CARDINDEX_ANNOTATION_TIME_OF_DAY, unit.digits()),
        Some(Annotation::OpenEnded) => (CARDINDEX_ANNOTATION_OPEN_ENDED, 0),
        _ => (CARDINDEX_ANNOTATION_NONE, 0),
    }
}

/// A column of the table. Its text lies within the bytes that were opened.
#[repr(C)]
pub struct cardindex_column_info {
    /// Set by the caller to the struct's `sizeof`.
    pub size: u32,
    /// A `cardindex_type`.
    pub r#type: u32,
    /// For DECIMAL and TIMESTAMP, the digits after the point.
    pub scale: u32,
    /// The column's share of the key.
    pub key_bits: u32,
    /// The name, in UTF-8 with no closing NUL.
    pub name: *const c_char,
    /// The length of `name`.
    pub name_length: usize,
    /// The rows that are NULL.
    pub nulls: u64,
    /// The least value, or for text one that is not above it. NULL where the column has no values.
    pub least: cardindex_value,
    /// The greatest value, or for text one that is not below it. NULL where the column has no values.
    pub greatest: cardindex_value,
    /// The single values and buckets whose counts are stored.
    pub leaves: u32,
    /// 1 where every value's count is stored, so that an estimate on this column alone is exact. Else 0.
    pub exact: u32,
    /// A `cardindex_annotation`.
    pub annotation: u32,
    /// For a time of day, the digits after the point.
    pub annotation_scale: u32,
}

// SAFETY: it begins with its size, and is numbers and pointers with no gaps.
unsafe impl Growable for cardindex_column_info {}

/// The `memory` that `cardindex_model_open` needs.
#[unsafe(no_mangle)]
pub extern "C" fn cardindex_model_size() -> usize {
    room::<cardindex_model>(1)
}

/// Checks every byte of a `.cardmodel` file and opens it in place. The model borrows `bytes`, which need no alignment,
/// and lives in `memory`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_open(
    bytes: *const c_void,
    length: usize,
    memory: *mut c_void,
    memory_size: usize,
    model: *mut *const cardindex_model,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let model = pointer::preset(model, ptr::null(), "model")?;
            let opened = Model::open(pointer::array(bytes.cast(), length, "bytes")?)?;
            let mut arena = Arena::new(memory, memory_size, cardindex_model_size(), "memory")?;
            *model = arena.slot().write(cardindex_model::placed(opened));
            Ok(())
        })
    }
}

/// Describes a model. Set `info->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_describe(
    model: *const cardindex_model,
    info: *mut cardindex_model_info,
    error: *mut cardindex_error,
) -> cardindex_status {
    let describe = |model: &Model<'_>| {
        let info = model.info();
        cardindex_model_info {
            size: 0,
            columns: model.columns().len() as u32,
            rows: model.rows(),
            bytes: model.as_bytes().as_ptr().cast(),
            length: model.as_bytes().len(),
            marginal_bytes: info.marginal_bytes,
            split_bytes: info.split_bytes,
            network_bytes: info.network_bytes,
            split_nodes: info.split_nodes,
            key_bits: info.key_bits,
            network_bits: info.network_bits,
            hidden: info.hidden,
            inputs: info.inputs,
            links: info.links,
            weights: match info.weights {
                Weights::I8 => cardindex_weights::CARDINDEX_WEIGHTS_I8,
                Weights::F16 => cardindex_weights::CARDINDEX_WEIGHTS_F16,
            } as u32,
            loss_millibits: info.loss_millibits,
            independent_loss_millibits: info.independent_loss_millibits,
            sample_rows: info.sample_rows,
            sample_bytes: info.sample_bytes,
        }
    };
    // SAFETY: the contract.
    unsafe { guard(error, || pointer::fill(info, &describe(&shared(model, "model")?.raw))) }
}

/// Describes a column. Columns are numbered from 0, in the table's order. Set `info->size` first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_column(
    model: *const cardindex_model,
    column: usize,
    info: *mut cardindex_column_info,
    error: *mut cardindex_error,
) -> cardindex_status {
    let describe = |model: &Model<'_>| {
        let info = model.columns().nth(column).ok_or(Error::NoSuchColumn(column))?;
        let (r#type, scale) = type_and_scale(info.data_type);
        let (annotation, annotation_scale) = annotation_and_scale(info.annotation);
        Ok::<_, Error>(cardindex_column_info {
            size: 0,
            r#type,
            scale,
            key_bits: info.key_bits,
            name: info.name.as_ptr().cast(),
            name_length: info.name.len(),
            nulls: info.nulls,
            least: info.least.into(),
            greatest: info.greatest.into(),
            leaves: info.leaves,
            exact: info.exact.into(),
            annotation: annotation as u32,
            annotation_scale: annotation_scale.into(),
        })
    };
    // SAFETY: the contract.
    unsafe { guard(error, || pointer::fill(info, &describe(&shared(model, "model")?.raw)?)) }
}

/// Finds the number of the column that has exactly this name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn cardindex_model_find_column(
    model: *const cardindex_model,
    name: *const c_char,
    name_length: usize,
    column: *mut usize,
    error: *mut cardindex_error,
) -> cardindex_status {
    // SAFETY: the contract.
    unsafe {
        guard(error, || {
            let name = pointer::array(name.cast::<u8>(), name_length, "name")?;
            let found = shared(model, "model")?.raw.columns().position(|column| column.name.as_bytes() == name);
            pointer::output(column, "column")?.write(found.ok_or(Failure::NoSuchName)?);
            Ok(())
        })
    }
}
