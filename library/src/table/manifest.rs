//! The manifest: a table's schema, and the files of one version. Replacing it is the only way in which those change.

use bytemuck::{bytes_of, cast_slice};
use cardindex_builder::Preset;
use cardindex_builder::internals::file_of;
use cardindex_core as raw;
use cardindex_core::format::{self, Container, ManifestRecord, PartRecord, malformed};

use super::files::{Files, Kind, MANIFEST, new_number};
use super::schema::Schema;
use crate::error::Result;
use crate::model::Model;
use crate::opened::Storage;

const PRESETS: [Preset; 3] = [Preset::Tuned, Preset::Published, Preset::Untrained];

pub struct Manifest {
    pub log: u64,
    pub log_length: u64,
    pub next_id: u128,
    pub parts: Vec<PartRecord>,
}

impl Manifest {
    pub fn parse(files: &Files, bytes: &[u8]) -> Result<(Self, Schema)> {
        let sections = || {
            let file = Container::open(bytes, format::MANIFEST_MAGIC, &format::MANIFEST_SECTIONS)?;
            let (own, fault) = (file.resident(format::MANIFEST)?, malformed(format::MANIFEST));
            let record: ManifestRecord = *format::record(own).ok_or(fault)?;
            let id_column = str::from_utf8(&own[size_of::<ManifestRecord>()..]).map_err(|_| fault)?;
            let preset = *PRESETS.get(usize::from(record.preset)).filter(|_| record.next_id <= 1 << 64).ok_or(fault)?;
            let parts =
                bytemuck::try_cast_slice(file.resident(format::PARTS)?).map_err(|_| malformed(format::PARTS))?;
            let workload = match file.find(format::WORKLOAD) {
                Ok(_) => clauses(file.resident(format::WORKLOAD)?).ok_or(malformed(format::WORKLOAD))?,
                Err(_) => Vec::new(),
            };
            Ok::<_, raw::Error>((record, id_column, preset, parts.to_vec(), file.resident(format::SCHEMA)?, workload))
        };
        let (record, id_column, preset, parts, columns, workload) =
            sections().map_err(|cause| files.damaged(MANIFEST, cause))?;
        let ManifestRecord { log, log_length, next_id, model_bytes, seed, row_sample, .. } = record;
        let model = Model::of_columns(Storage::owning(columns.to_vec()).named(files.path.join(MANIFEST)))?;
        let id_column = (!id_column.is_empty()).then(|| id_column.into());
        Ok((
            Self { log, log_length, next_id, parts },
            Schema { model, id_column, model_bytes, preset, row_sample: row_sample != 0, seed, workload },
        ))
    }

    /// Makes this the table's manifest, durably, once the bytes of the files that it names are durable. After an error it may be
    /// either.
    pub fn install(&self, schema: &Schema, files: &Files) -> Result<Vec<u8>> {
        let (&Self { log, log_length, next_id, .. }, &Schema { model_bytes, seed, .. }) = (self, schema);
        let preset = PRESETS.iter().position(|&preset| preset == schema.preset).unwrap_or(0) as u8;
        let record = ManifestRecord {
            log,
            log_length,
            next_id,
            model_bytes,
            seed,
            preset,
            row_sample: schema.row_sample.into(),
        };
        let clause = |clause: &String| [&(clause.len() as u32).to_le_bytes(), clause.as_bytes()].concat();
        let workload = schema.workload.iter().map(clause).collect::<Vec<_>>().concat();
        let sections: [(_, &[&[u8]]); 4] = [
            (format::MANIFEST, &[bytes_of(&record), schema.id_column.as_deref().unwrap_or_default().as_bytes()]),
            (format::SCHEMA, &[schema.model.as_bytes()]),
            (format::PARTS, &[cast_slice(&self.parts)]),
            (format::WORKLOAD, &[&workload]),
        ];
        let bytes = file_of(format::MANIFEST_MAGIC, &sections[..sections.len() - usize::from(workload.is_empty())]);
        let draft = Kind::Draft.name(new_number());
        files.put(&draft, &bytes)?;
        // A rename may reach the disk before the names of the files that were made ahead of it.
        files.sync(None)?;
        files.store.rename(&draft, MANIFEST).map_err(|cause| files.unwritable(MANIFEST, cause))?;
        files.sync(None).map(|()| bytes)
    }
}

fn clauses(mut section: &[u8]) -> Option<Vec<String>> {
    let mut clauses = Vec::new();
    while !section.is_empty() {
        let (length, rest) = section.split_first_chunk()?;
        let (text, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        clauses.push(str::from_utf8(text).ok()?.into());
        section = rest;
    }
    Some(clauses)
}
