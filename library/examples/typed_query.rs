//! Counts without SQL: the trips that start before 6 or after 21, and have a tip.

use std::ops::Bound::{Excluded, Unbounded};

use cardindex::{Index, Range};

fn main() -> cardindex::Result<()> {
    let index = Index::open("trips.cardindex")?;
    let night = [Range::Between(Unbounded, Excluded(6.into())), Range::Between(Excluded(21.into()), Unbounded)];
    let mut query = index.query();
    query.restrict("hour", night)?.exclude("tip", [Range::Null])?;
    println!("{}", index.count(&query)?);
    Ok(())
}
