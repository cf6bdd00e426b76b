//! Reads a table's current version from its store: the manifest, its parts, and then the log.
//!
//! It takes no lock and writes nothing. A manifest and its own log always make a version that the table once had.

use std::io::ErrorKind;
use std::sync::Arc;

use cardindex_core as raw;

use super::files::{Files, MANIFEST};
use super::log::Log;
use super::manifest::Manifest;
use super::part::Part;
use super::version::Version;
use crate::error::{Error, Result};

/// A version, and where the store has it.
#[derive(Clone)]
pub struct Stored {
    pub version: Arc<Version>,
    pub manifest: Arc<[u8]>,
    pub log: Log,
}

/// What is `known` from before is not read again.
pub fn recover(files: &Files, known: Option<&Stored>) -> Result<Stored> {
    let mut manifest = files.read(MANIFEST, 0)?;
    loop {
        let missing = match read(files, manifest.as_ref(), known) {
            Err(missing) if matches!(&missing, Error::Io { cause, .. } if cause.kind() == ErrorKind::NotFound) => {
                missing
            }
            outcome => return outcome,
        };
        // A writer removes a file only after it has replaced the manifest that names it.
        let newer = files.read(MANIFEST, 0)?;
        if newer.as_ref() == manifest.as_ref() {
            return Err(missing);
        }
        manifest = newer;
    }
}

fn read(files: &Files, manifest: &[u8], known: Option<&Stored>) -> Result<Stored> {
    let mut stored = match known.filter(|known| *known.manifest == *manifest) {
        Some(known) => known.clone(),
        None => without_log(files, manifest, known.map(|known| &*known.version))?,
    };
    let Stored { version, log, .. } = &mut stored;
    let name = log.name();
    log.replay(files, |changes, offset| match changes {
        [] => Ok(()),
        _ => Arc::make_mut(version)
            .apply(changes)
            .ok_or_else(|| files.damaged(&name, raw::Error::Malformed(raw::Part::Record(offset)))),
    })?;
    Ok(stored)
}

fn without_log(files: &Files, bytes: &[u8], known: Option<&Version>) -> Result<Stored> {
    let (Manifest { log, log_length, next_id, parts }, schema) = Manifest::parse(files, bytes)?;
    // Queries that were made for the schema go on serving without a comparison.
    let is_same = |known: &&Version| known.schema.model.as_bytes() == schema.model.as_bytes();
    let (known, log) = (known.filter(is_same), Log { number: log, length: 0, durable: log_length, is_sound: false });
    let schema = known.map_or_else(|| Arc::new(schema), |known| known.schema.clone());
    let parts = parts.into_iter().map(|part| Part::open(files, &schema, part, known.map_or(&[], |known| &known.parts)));
    let version = Version::new(schema.clone(), parts.collect::<Result<_>>()?, next_id);
    Ok(Stored { version: Arc::new(version), manifest: bytes.into(), log })
}
