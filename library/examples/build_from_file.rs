//! Builds `trips.cardindex` from `trips.csv`. Parquet is read in the same way.

use cardindex::{BuildOptions, Builder, Device, Input, InputOptions};

fn main() -> cardindex::Result<()> {
    let input = Input::open(["trips.csv"], &InputOptions::default())?;
    input.notes().iter().for_each(|note| eprintln!("note: {note}"));

    let mut options = BuildOptions::default();
    options.trainer = Device::Auto.trainer()?;
    Builder::from_input(&input, options)?.write_index("trips.cardindex")?;
    println!("{}", input.rows());
    Ok(())
}
