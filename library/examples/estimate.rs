//! Saves an index's model, and estimates from that small file alone.

use cardindex::{Index, Model};

fn main() -> cardindex::Result<()> {
    Index::open("trips.cardindex")?.model().write("trips.cardmodel")?;

    let estimate = Model::open("trips.cardmodel")?.estimate("km < 3 AND minutes > 9")?;
    println!("{} to {}, about {}", estimate.lower, estimate.upper, estimate.rounded());
    Ok(())
}
