//! Turns paths into files that can be read more than once.

use std::fs::{self, File};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::lakehouse;
use crate::error::Error;

/// One input file.
#[derive(Debug)]
pub struct Source {
    path: PathBuf,
    /// A nameless copy of a stream, which the system removes however the process ends.
    spool: Option<File>,
    pub(super) is_parquet: bool,
}

impl Source {
    /// The files that `paths` stand for, in order. A folder stands for the Parquet files below it, by name.
    pub fn list(paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Vec<Self>, Error> {
        Self::expand(&paths.into_iter().map(|path| path.as_ref().into()).collect::<Vec<_>>()).map_err(Error::of_input)
    }

    fn expand(paths: &[PathBuf]) -> Result<Vec<Self>> {
        let mut files = Vec::new();
        for path in paths {
            if path.is_dir() {
                let before = files.len();
                refuse_table(path, lakehouse::format_around(path))?;
                walk(path, &mut files)?;
                ensure!(files.len() > before, "the folder {} holds no .parquet file", path.display());
            } else {
                files.push(path.clone());
            }
        }
        files.iter().map(|path| Self::new(path).with_context(|| format!("cannot read {}", path.display()))).collect()
    }

    fn new(path: &Path) -> Result<Self> {
        if path == Path::new("-") {
            Self::from_stream("standard input", io::stdin().lock())
        } else if fs::metadata(path)?.is_file() {
            Self::identify(path.into(), None)
        } else {
            Self::from_stream(path, File::open(path)?)
        }
    }

    /// Copies a stream to a temporary file. Messages call it `name`.
    pub fn from_stream(name: impl Into<PathBuf>, mut stream: impl Read) -> Result<Self> {
        let spool = tempfile::tempfile().and_then(|mut spool| io::copy(&mut stream, &mut spool).map(|_| spool));
        let spool = spool.with_context(|| format!("cannot keep a copy in {}", std::env::temp_dir().display()))?;
        Self::identify(name.into(), Some(spool))
    }

    /// Tells the format by content. `PAR1` alone could be a column's name, so a binary byte must follow.
    fn identify(path: PathBuf, spool: Option<File>) -> Result<Self> {
        let (source, mut start) = (Self { path, spool, is_parquet: false }, Vec::new());
        source.open()?.take(16).read_to_end(&mut start)?;
        let is_binary = start.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
        Ok(Self { is_parquet: start.starts_with(b"PAR1") && is_binary, ..source })
    }

    /// The file, from its start. Only one of a stream's handles may be read at a time.
    pub(super) fn open(&self) -> io::Result<File> {
        let Some(mut spool) = self.spool.as_ref() else { return File::open(&self.path) };
        spool.rewind()?;
        spool.try_clone()
    }

    /// What the user should know of a file that was named, and not found in a folder.
    pub(super) fn note(&self) -> Option<String> {
        let format = lakehouse::format_around(self.path().filter(|_| self.is_parquet)?)?;
        Some(format!("{self} lies in {format} table, whose log is not read: rows that it has removed are taken too"))
    }

    /// Whether it is Parquet, and not CSV.
    pub fn is_parquet(&self) -> bool {
        self.is_parquet
    }

    /// The file's path, unless it was a stream.
    pub fn path(&self) -> Option<&Path> {
        self.spool.is_none().then_some(&self.path)
    }
}

impl std::fmt::Display for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.path.display().fmt(f)
    }
}

fn refuse_table(folder: &Path, format: Option<&str>) -> Result<()> {
    let Some(format) = format else { return Ok(()) };
    bail!(
        "{} belongs to {format} table, whose files may hold rows that its log has removed: export its current version \
         as plain Parquet",
        folder.display()
    )
}

/// Skips names such as `_SUCCESS` and `.part-0.parquet.crc`, which Spark and its kin leave beside the data.
fn walk(folder: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
    let mut entries = entries.with_context(|| format!("cannot list {}", folder.display()))?;
    entries.retain(|entry| !entry.file_name().to_string_lossy().starts_with(['.', '_']));
    entries.sort_by_key(fs::DirEntry::file_name);
    for path in entries.iter().map(fs::DirEntry::path) {
        let extension = path.extension().unwrap_or_default();
        if path.is_dir() {
            refuse_table(&path, lakehouse::format_of(&path))?;
            walk(&path, files)?;
        } else if ["parquet", "parq", "pq"].iter().any(|known| extension.eq_ignore_ascii_case(known)) {
            files.push(path);
        }
    }
    Ok(())
}
