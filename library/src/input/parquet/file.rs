//! One file's footer: the columns that it offers, and readers of their chunks.

use std::fs::File;
use std::sync::Arc;

use anyhow::{Context, Result};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader, RowGroupMetaData};
use parquet::file::serialized_reader::SerializedPageReader;
use parquet::schema::types::ColumnDescPtr;

use super::guard::guarded;
use crate::input::source::Source;
use crate::names;

/// What could be chosen as a column.
#[derive(Clone, Debug)]
pub struct Offer {
    pub name: String,
    pub content: Content,
}

#[derive(Clone, Debug)]
pub enum Content {
    /// A leaf with one value a row, and its place among the file's leaves. It may lie within structs.
    Leaf(usize, ColumnDescPtr),
    /// A struct that has such leaves.
    Struct,
    /// A list, a map, or a struct of nothing else.
    Repeated,
    /// A key in a folder's name, with its value unless that is NULL.
    Key(Option<String>),
}

impl Offer {
    pub fn find<'o>(offers: &'o [Self], name: &str) -> Option<&'o Content> {
        names::find(offers.iter().map(|offer| &*offer.name), name).ok().map(|place| &offers[place].content)
    }

    /// Whether it is taken unasked where the first file has it.
    pub fn is_usual(&self) -> bool {
        match &self.content {
            Content::Leaf(_, leaf) => leaf.path().parts().len() == 1,
            content => matches!(content, Content::Repeated),
        }
    }

    /// What a note calls its kind, if it can be indexed.
    pub fn kind(&self) -> Option<&'static str> {
        match self.content {
            Content::Leaf(..) if self.is_usual() => Some("columns that the first file lacks"),
            Content::Leaf(..) => Some("the fields of structs"),
            Content::Key(_) => Some("keys in the names of folders"),
            Content::Struct | Content::Repeated => None,
        }
    }
}

pub struct Reader {
    file: Arc<File>,
    metadata: ParquetMetaData,
}

#[derive(Clone, Copy)]
pub struct Group<'r> {
    file: &'r Arc<File>,
    pub metadata: &'r RowGroupMetaData,
}

impl Reader {
    pub fn open(source: &Source) -> Result<Self> {
        let open = || {
            let file = source.open()?;
            Ok(Self { metadata: ParquetMetaDataReader::new().parse_and_finish(&file)?, file: file.into() })
        };
        guarded(open).with_context(|| format!("cannot read {source}"))
    }

    pub fn rows(&self) -> u64 {
        self.metadata.file_metadata().num_rows().try_into().unwrap_or(0)
    }

    /// The top-level columns, and then the fields of structs.
    pub fn offers(&self) -> Vec<Offer> {
        let schema = self.metadata.file_metadata().schema_descr();
        let roots = schema.root_schema().get_fields().iter();
        let mut offers: Vec<_> =
            roots.map(|root| Offer { name: root.name().into(), content: Content::Repeated }).collect();
        for (number, leaf) in schema.columns().iter().enumerate().filter(|(_, leaf)| leaf.max_rep_level() == 0) {
            let (root, content) = (schema.get_column_root_idx(number), Content::Leaf(number, leaf.clone()));
            if leaf.path().parts().len() == 1 {
                offers[root].content = content;
            } else {
                offers[root].content = Content::Struct;
                offers.push(Offer { name: leaf.path().string(), content });
            }
        }
        offers
    }

    pub fn groups(&self) -> impl Iterator<Item = Group<'_>> {
        self.metadata.row_groups().iter().map(|metadata| Group { file: &self.file, metadata })
    }
}

impl Group<'_> {
    pub fn rows(self) -> usize {
        self.metadata.num_rows().try_into().unwrap_or(0)
    }

    /// Older writers give 0 for the offset of a dictionary that is absent, or that lies at the offset of the data.
    pub fn column(self, leaf: usize) -> Result<ColumnReader> {
        let chunk = self.metadata.column(leaf);
        let dictionary = chunk.dictionary_page_offset().filter(|&offset| offset > 0);
        let chunk = chunk.clone().into_builder().set_dictionary_page_offset(dictionary).build()?;
        let pages = SerializedPageReader::new(self.file.clone(), &chunk, self.rows(), None)?;
        Ok(get_column_reader(chunk.column_descr_ptr(), Box::new(pages)))
    }
}
