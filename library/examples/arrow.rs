//! Reads some rows as Arrow record batches, and builds an index of those batches in memory.

use cardindex::{BuildOptions, Builder, Index, InputOptions};

fn main() -> cardindex::Result<()> {
    let batches = Index::open("trips.cardindex")?.batches("zone = 'airport'")?;

    let mut input = InputOptions::default();
    input.id = Some("row_id".into());
    input.columns = Some(vec!["hour".into(), "fare".into()]);
    let airport = Builder::from_arrow(batches, &input, BuildOptions::default())?.into_index()?;
    println!("{}", airport.count("hour >= 18")?);
    Ok(())
}
