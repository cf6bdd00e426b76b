//! A temporary folder in which to run the command.

use std::fmt::Write as _;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use rand::{Rng, SeedableRng};
use serde_json::Value;

pub const BINARY: &str = env!("CARGO_BIN_EXE_cardindex");
/// Builds `t.csv` into `t.cardindex` without spending time on a model.
pub const BUILD: [&str; 6] = ["build", "t.csv", "-o", "t.cardindex", "--preset", "untrained"];

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder that holds `t.csv`.
    pub fn with_table(table: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write("t.csv", table);
        sandbox
    }

    /// A folder that holds `t.csv` and its index.
    pub fn with_index(table: impl AsRef<[u8]>, options: &[&str]) -> Self {
        let sandbox = Self::with_table(table);
        sandbox.ok(&[&BUILD, options].concat());
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in the folder, sorted.
    pub fn files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn program(&self, program: &str, args: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(args).current_dir(self.0.path()).env("TMPDIR", self.0.path()).env("CARDINDEX", BINARY);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, args: &[&str]) -> Output {
        self.program(BINARY, args).output().unwrap()
    }

    /// Runs a script, in which `$CARDINDEX` is the command.
    pub fn shell(&self, script: &str) -> Output {
        self.program("bash", &["-o", "pipefail", "-c", script]).output().unwrap()
    }

    /// The standard output of a run that must succeed.
    pub fn ok(&self, args: &[&str]) -> String {
        succeeded(self.run(args))
    }

    /// Checks that a run is refused in an orderly way, with a message that has all of `words`.
    #[track_caller]
    pub fn refuses(&self, args: &[&str], words: &[&str]) {
        refused(&self.run(args), words);
    }

    pub fn json(&self, args: &[&str]) -> Vec<Value> {
        let lines = self.ok(&[args, &["--json"]].concat());
        lines.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
    }

    /// The rows of `t.cardindex` that match, by id.
    pub fn rows(&self, clause: &str) -> Vec<Value> {
        let mut rows = self.json(&["query", "t.cardindex", clause]);
        rows.sort_by_key(|row| row["row_id"].as_u64());
        rows
    }

    /// Their ids.
    pub fn ids(&self, clause: &str) -> Vec<u64> {
        self.rows(clause).iter().map(|row| row["row_id"].as_u64().unwrap()).collect()
    }

    /// The notes and the rest that a run which must succeed prints for a person.
    pub fn remarks(&self, args: &[&str]) -> String {
        let output = self.run(args);
        let remarks = String::from_utf8_lossy(&output.stderr).into_owned();
        succeeded(output);
        remarks
    }

    /// One column of `t.cardindex`, as a JSON array in the order of the ids.
    pub fn column(&self, name: &str) -> Value {
        self.rows("").iter().map(|row| row.get(name).expect(name).clone()).collect()
    }
}

#[track_caller]
pub fn succeeded(output: Output) -> String {
    assert!(output.status.success(), "{}: {}", output.status, String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
pub fn refused(output: &Output, words: &[&str]) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(matches!(output.status.code(), Some(1 | 2)), "{} where {words:?} was due: {message}", output.status);
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} is not all in: {message}");
}

/// A table whose `y` follows its `x`, and whose `kind` says which half `x` is in.
pub fn correlated(rows: usize) -> String {
    let (mut random, mut table) = (rand_pcg::Pcg64::seed_from_u64(7), String::from("x,y,kind\n"));
    for _ in 0..rows {
        let x = random.random_range(0..1000);
        writeln!(table, "{x},{},{}", x + random.random_range(0..50), if x < 500 { "near" } else { "far" }).unwrap();
    }
    table
}
