//! Tells the folders of table formats whose logs say which of their Parquet files count.

use std::path::Path;

/// The format of the table that `folder` is the root of, if it is one.
pub fn format_of(folder: &Path) -> Option<&'static str> {
    let mut metadata = folder.join("metadata").read_dir().into_iter().flatten().flatten();
    if folder.join("_delta_log").is_dir() {
        Some("a Delta Lake")
    } else if folder.join(".hoodie").is_dir() {
        Some("an Apache Hudi")
    } else {
        metadata
            .any(|entry| entry.file_name().to_string_lossy().contains(".metadata.json"))
            .then_some("an Apache Iceberg")
    }
}

/// The same for the nearest table that `path` lies in.
pub fn format_around(path: &Path) -> Option<&'static str> {
    path.canonicalize().ok()?.ancestors().find_map(format_of)
}
