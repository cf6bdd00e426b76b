//! One WHERE clause from the command line, or many from a file.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use cardindex::internals::MAX_CLAUSE_BYTES;
use cardindex::{Model, Prepared, Query};
use encoding_rs_io::DecodeReaderBytesBuilder;

const GRAMMAR: &str = r#"A clause is SQL: AND, OR and NOT over comparisons of a column with a value.
  x = 5    x <> 5    x < 2.5    x [NOT] BETWEEN 1 AND 5    x [NOT] IN (1, 2)    x IS [NOT] NULL
  city = 'Oslo'    city [NOT] [I]LIKE '%os%'    day >= '2024-01-31'    "unit price" <= 10"#;

/// The end of the help of a subcommand that takes a clause.
pub fn clause_help(examples: &str) -> String {
    format!("{GRAMMAR}\n\n{examples}")
}

/// A clause may begin with a minus. A misspelled flag must not pass for one, or for a comment that matches every row.
pub fn clause(text: &str) -> Result<String> {
    let name = text.trim_start_matches('-');
    let is_flag =
        name.len() < text.len() && name.starts_with(char::is_alphabetic) && !name.contains(char::is_whitespace);
    ensure!(!is_flag, "it looks like an option, and there is no such option");
    Ok(text.into())
}

#[derive(Debug, clap::Args)]
#[group(required = true, multiple = false)]
pub struct Clauses {
    /// A WHERE clause, such as "x BETWEEN 1 AND 5 AND city = 'Oslo'"
    #[arg(value_name = "WHERE", allow_hyphen_values = true, value_parser = clause)]
    clause: Option<String>,
    /// A file with one clause a line, or `-` for standard input
    #[arg(long, value_name = "FILE")]
    queries: Option<PathBuf>,
}

impl Clauses {
    /// Passes each clause to `answer` as soon as it is read, so that another program can hold a dialogue.
    pub fn each(&self, model: &Model, answer: impl FnMut(Query) -> Result<()>) -> Result<()> {
        self.each_parsed(|text| model.prepare(text)?.bind(&[]), answer)
    }

    /// The same for what `parse` makes of each.
    pub fn each_parsed<T>(
        &self,
        parse: impl Fn(&str) -> cardindex::Result<T>,
        mut answer: impl FnMut(T) -> Result<()>,
    ) -> Result<()> {
        match &self.queries {
            Some(path) => read_lines(path, parse, |_, parsed| answer(parsed)),
            None => answer(parse(self.clause.as_deref().unwrap_or_default())?),
        }
    }
}

/// Parses each line of a file that is neither blank nor a comment.
pub fn read_clauses(
    path: &Path,
    model: &Model,
    mut each: impl FnMut(&str, &Prepared, Query) -> Result<()>,
) -> Result<()> {
    let parse = |line: &str| model.prepare(line).and_then(|clause| Ok((clause.bind(&[])?, clause)));
    read_lines(path, parse, |line, (query, clause)| each(line, &clause, query))
}

/// Passes on what `parse` makes of each such line.
pub fn read_lines<T>(
    path: &Path,
    parse: impl Fn(&str) -> cardindex::Result<T>,
    mut each: impl FnMut(&str, T) -> Result<()>,
) -> Result<()> {
    let (name, bytes): (_, Box<dyn Read>) = match path.display().to_string() {
        name if name == "-" => ("standard input".into(), Box::new(io::stdin().lock())),
        name => (name.clone(), Box::new(File::open(path).with_context(|| format!("cannot open {name}"))?)),
    };
    let mut lines = BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes));
    let mut line = String::new();
    for number in 1u64.. {
        let place = || format!("{name}: line {number}");
        line.clear();
        if lines.by_ref().take(MAX_CLAUSE_BYTES as u64 + 1).read_line(&mut line).with_context(place)? == 0 {
            break;
        }
        if !line.trim().is_empty() && !line.trim_start().starts_with("--") {
            each(line.trim(), parse(&line).with_context(place)?)?;
        }
    }
    Ok(())
}
