//! Everything that goes to standard error: remarks, and progress where that is a terminal.

use std::fmt::Display;
use std::io::{self, Write};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// The shell's code for a command that Ctrl-C ended.
pub const INTERRUPTED: u8 = 130;

/// Says something that is no result. Unlike `eprintln!`, it does not panic where nobody listens.
pub fn remark(text: impl Display) {
    let _ = writeln!(io::stderr(), "{}", text.to_string().trim_end());
}

/// One line of progress, which is erased when it is dropped.
#[derive(Clone, Debug)]
pub struct Meter(ProgressBar);

impl Meter {
    pub fn new() -> Self {
        Self(ProgressBar::no_length().with_finish(ProgressFinish::AndClear))
    }

    /// Shows that `done` steps of a stage are done, of a `total` if that is known.
    pub fn show(&self, stage: &'static str, done: u64, total: Option<u64>) {
        if self.0.message() != stage {
            let figure = if total.is_some() { "[{bar:40}] {percent:>3}%" } else { "{human_pos} rows" };
            let style = ProgressStyle::with_template(&format!("{{msg:18}} {figure}  {{elapsed}}"));
            self.0.set_style(style.expect("the template is valid").progress_chars("=> "));
            self.0.set_message(stage);
        }
        self.0.set_length(total.unwrap_or(0));
        self.0.set_position(done);
    }
}
