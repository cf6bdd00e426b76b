//! Checks where a file is to go, before the work that makes it.

use std::path::Path;

use anyhow::{Context, Result, ensure};

/// Refuses an output that cannot be written, or that is one of the inputs under any name.
pub fn check_destination<'p>(output: &Path, inputs: impl IntoIterator<Item = &'p Path>) -> Result<()> {
    let name = output.display();
    ensure!(output != Path::new("-"), "the output must be a file, not standard output");
    if let Ok(target) = output.canonicalize() {
        ensure!(target.is_file(), "cannot write {name}: it is not a regular file");
        // Standard input may be the same file too, by way of the shell.
        let inputs = inputs.into_iter().map(|input| if input == "-" { Path::new("/dev/stdin") } else { input });
        let is_in_table = |input: &Path| target.parent() == Some(input) && input.join("manifest").is_file();
        let is_input =
            inputs.filter_map(|input| input.canonicalize().ok()).any(|input| input == target || is_in_table(&input));
        ensure!(!is_input, "the output {name} would overwrite the input");
    }
    let folder = output.parent().filter(|folder| *folder != "").unwrap_or(Path::new("."));
    tempfile::tempfile_in(folder).map(drop).with_context(|| format!("cannot write {name}"))
}
