//! A program written against the released crates. Its argument is the folder of the pinned files.

mod building;
mod reading;
mod types;

type Result<T = ()> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn main() -> Result {
    let files = std::path::PathBuf::from(std::env::args_os().nth(1).ok_or("no folder was given")?);
    types::check();
    reading::check(&files)?;
    building::check(&files)
}
