//! The core's model, index and join model, each kept together with the bytes that it borrows.
//!
//! Their `'static` is true only while those bytes live, so it never leaves this file: `raw` shortens it to a borrow.
#![expect(unsafe_code, reason = "a file is mapped, and a struct borrows from its own field")]

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use cardindex_builder::Field;
use cardindex_core::format::{self, Container};
use cardindex_core::{self as raw, Annotation, ReadAt, ReadFailed};
use memmap2::{Mmap, MmapOptions};

use crate::error::{Error, Result};

/// When an index's pages and directory nodes are held against their checksums. The rest always is, on opening.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Checks {
    /// On the first use: the default for a file that is mapped or in memory.
    Once,
    /// On every use: the default for a reader, whose every read may go wrong. Ranges are many times slower.
    Always,
    /// Never, for a file that has passed [`verify`](crate::Index::verify). Damage can then give wrong answers, though
    /// no crash.
    Never,
}

/// Maps a file from `offset` on.
pub fn map(path: &Path, offset: u64) -> io::Result<Mmap> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "it is not a regular file"));
    }
    // SAFETY: the bytes must not change while they are mapped. A CardIndex file that can be read never does: it is replaced by
    // renaming another over it, and a table's log only grows.
    unsafe { MmapOptions::new().offset(offset).map(&File::open(path)?) }
}

/// A file's bytes, or its head and a reader for the rest.
pub struct Storage {
    bytes: Box<dyn AsRef<[u8]> + Send + Sync>,
    reader: Option<Box<dyn ReadAt + Send>>,
    path: Option<PathBuf>,
}

impl Storage {
    pub fn owning(bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        Self { bytes: Box::new(bytes), reader: None, path: None }
    }

    /// Maps a file. A build that replaces it leaves this mapping as it is.
    pub fn map(path: &Path) -> Result<Self> {
        let map =
            map(path, 0).map_err(|cause| Error::Io { action: format!("cannot open {}", path.display()), cause })?;
        Ok(Self::owning(map).named(path.into()))
    }

    /// The same, with a name for messages.
    pub fn named(self, path: PathBuf) -> Self {
        Self { path: Some(path), ..self }
    }

    /// Reads an index's head. Its length is not yet checked, so memory grows only as reads succeed.
    pub fn reading(reader: impl ReadAt + Send + 'static) -> Result<Self> {
        const STEP: u64 = 1 << 20;
        let read_head = || {
            let mut head = vec![0; raw::Index::HEADER_BYTES];
            reader.read_at(0, &mut head).map_err(|ReadFailed| raw::Error::Read { offset: 0 })?;
            let length = raw::Index::head_length(&head)?;
            while let (start, left @ 1..) = (head.len(), length.saturating_sub(head.len() as u64)) {
                let offset = start as u64;
                head.resize(start + left.min(STEP) as usize, 0);
                reader.read_at(offset, &mut head[start..]).map_err(|ReadFailed| raw::Error::Read { offset })?;
            }
            Ok(head)
        };
        let head = read_head().map_err(|cause| Error::File { path: None, cause })?;
        Ok(Self { reader: Some(Box::new(reader)), ..Self::owning(head) })
    }

    fn fault(&self, cause: raw::Error) -> Error {
        Error::File { path: self.path.clone(), cause }
    }
}

/// A reference to what `shared` holds, with no end.
///
/// # Safety
///
/// Whatever borrows from it must not be used once the last clone of `shared` is gone.
unsafe fn unbounded<T: ?Sized>(shared: &Arc<T>) -> &'static T {
    // SAFETY: an `Arc`'s contents do not move, and the rest is passed on from the caller.
    unsafe { &*Arc::as_ptr(shared) }
}

/// A model, and the table's columns.
pub struct OpenModel {
    raw: raw::Model<'static>,
    storage: Arc<Storage>,
    pub fields: Vec<Field>,
    pub annotations: Vec<Option<Annotation>>,
    /// A bit for each column that holds no value.
    pub vacant: u32,
}

/// The core has no use for a model's layout, and passes over it.
fn check_layout(model: &raw::Model<'_>) -> Result<(), raw::Error> {
    let file = Container::open(model.as_bytes(), format::MODEL_MAGIC, &format::MODEL_SECTIONS)?;
    file.find(format::LAYOUT).map_or(Ok(()), |_| file.resident(format::LAYOUT).map(drop))
}

impl OpenModel {
    pub fn new(storage: Storage) -> Result<Self> {
        let storage = Arc::new(storage);
        // SAFETY: the model is kept beside the storage.
        let raw = raw::Model::open((*unsafe { unbounded(&storage) }.bytes).as_ref());
        let raw = raw.and_then(|raw| check_layout(&raw).map(|()| raw));
        Ok(Self::describe(raw.map_err(|cause| storage.fault(cause))?, storage))
    }

    fn describe(raw: raw::Model<'static>, storage: Arc<Storage>) -> Self {
        let fields = raw.columns().map(|column| Field::new(column.name, column.data_type)).collect();
        let vacant = raw.columns().enumerate().map(|(at, column)| u32::from(column.nulls == raw.rows()) << at).sum();
        Self { raw, storage, fields, annotations: raw.columns().map(|column| column.annotation).collect(), vacant }
    }

    #[inline]
    pub fn raw(&self) -> &raw::Model<'_> {
        &self.raw
    }

    /// Whether conditions on this table mean the same on that of `other`: the columns agree, and those with a bit in
    /// `vacant` hold no value there.
    #[inline]
    pub fn stands_for(&self, other: &raw::Model<'_>, vacant: u32) -> bool {
        std::ptr::eq(self.raw.as_bytes(), other.as_bytes()) || self.has_columns_of(other, vacant)
    }

    fn has_columns_of(&self, other: &raw::Model<'_>, vacant: u32) -> bool {
        other.columns().len() == self.fields.len()
            && other.columns().zip(&self.fields).enumerate().all(|(at, (column, field))| {
                let is_vacant_enough = vacant >> at & 1 == 0 || column.nulls == other.rows();
                let is_same_type = (column.data_type, column.annotation) == (field.data_type, self.annotations[at]);
                column.name == field.name && is_same_type && is_vacant_enough
            })
    }

    /// An error of the core's, with the name of the column or the file that it is about.
    #[cold]
    pub fn explain(&self, error: raw::Error) -> Error {
        match error {
            raw::Error::NoSuchColumn(column) => Error::NoSuchColumn { column: column.to_string(), nearest: None },
            raw::Error::TypeMismatch { column, expected } => {
                Error::TypeMismatch { column: self.fields[column].name.clone(), expected }
            }
            raw::Error::RowLength { expected, found } => Error::RowLength { expected, found },
            raw::Error::OtherSchema => Error::OtherSchema,
            raw::Error::UnbalancedGroups | raw::Error::TooDeep => Error::Clause(error.to_string()),
            raw::Error::BadTarget(_) | raw::Error::OtherNeighbour => Error::Nearest(error.to_string()),
            cause => self.storage.fault(cause),
        }
    }
}

/// A join model's tables, and their models, which hold the storage.
pub struct OpenJoins {
    raw: raw::Joins<'static>,
    tables: Vec<raw::JoinTable<'static>>,
    pub models: Vec<Arc<OpenModel>>,
    storage: Arc<Storage>,
}

impl OpenJoins {
    pub fn new(storage: Storage) -> Result<Self> {
        let storage = Arc::new(storage);
        // SAFETY: all that borrows from it is kept beside the storage.
        let raw = raw::Joins::open((*unsafe { unbounded(&storage) }.bytes).as_ref());
        let tables =
            raw.and_then(|raw| Ok((raw, (0..raw.table_count()).map(|at| raw.table(at)).collect::<Result<_, _>>()?)));
        let (raw, tables): (_, Vec<_>) = tables.map_err(|cause| storage.fault(cause))?;
        let models =
            tables.iter().map(|table| Arc::new(OpenModel::describe(*table.model(), storage.clone()))).collect();
        Ok(Self { raw, tables, models, storage })
    }

    pub fn raw(&self) -> &raw::Joins<'_> {
        &self.raw
    }

    pub fn tables(&self) -> &[raw::JoinTable<'_>] {
        &self.tables
    }

    pub fn fault(&self, cause: raw::Error) -> Error {
        self.storage.fault(cause)
    }
}

/// An index, and its model, which holds the storage.
pub struct OpenIndex {
    raw: raw::Index<'static>,
    /// The same as it was opened, which checks every time.
    checking: raw::Index<'static>,
    /// Which pages have passed their checksums.
    checked: Arc<[AtomicU32]>,
    /// Of a table's part, the rows that do not count.
    _deletions: Option<Arc<Vec<u64>>>,
    pub model: Arc<OpenModel>,
    /// A lookup's scratch, kept because working it out would be a good part of a lookup.
    pub lookup_words: usize,
}

impl OpenIndex {
    pub fn new(storage: Storage) -> Result<Self> {
        let storage = Arc::new(storage);
        // SAFETY: the index and its model are kept beside the storage.
        let Storage { bytes, reader, .. } = unsafe { unbounded(&storage) };
        let (raw, checks) = match reader {
            Some(reader) => (raw::Index::open_with((**bytes).as_ref(), &**reader), Checks::Always),
            None => (raw::Index::open((**bytes).as_ref()), Checks::Once),
        };
        let raw = raw.map_err(|cause| storage.fault(cause))?;
        let model = Arc::new(OpenModel::describe(*raw.model(), storage));
        Ok(Self {
            raw,
            checking: raw,
            checked: Arc::new([]),
            _deletions: None,
            model,
            lookup_words: raw.lookup_words(),
        }
        .with(checks))
    }

    /// The same index under other checks.
    pub fn with(&self, checks: Checks) -> Self {
        let (checking, mut checked) = (self.checking, self.checked.clone());
        let raw = match checks {
            Checks::Once => {
                checked = (0..checking.check_words()).map(|_| AtomicU32::new(0)).collect();
                // SAFETY: the index is kept beside these bits.
                checking.check_once(unsafe { unbounded(&checked) }).expect("there are as many words as it asks for")
            }
            Checks::Always => checking,
            Checks::Never => checking.unchecked(),
        };
        Self { raw, checking, checked, _deletions: None, model: self.model.clone(), lookup_words: self.lookup_words }
    }

    /// The same index without some rows.
    pub fn without(&self, deletions: &Arc<Vec<u64>>) -> Self {
        // SAFETY: the index is kept beside the words, which cannot change while it shares them.
        let raw = self.raw.without(unsafe { unbounded::<Vec<u64>>(deletions) });
        Self {
            raw,
            checked: self.checked.clone(),
            _deletions: Some(deletions.clone()),
            model: self.model.clone(),
            ..*self
        }
    }

    /// The whole file, unless it is behind a reader.
    pub fn bytes(&self) -> Option<&[u8]> {
        let Storage { bytes, reader, .. } = &*self.model.storage;
        reader.is_none().then(|| (**bytes).as_ref())
    }

    #[inline]
    pub fn raw(&self) -> &raw::Index<'_> {
        &self.raw
    }
}
