//! Counts with a clause that is parsed once, and takes its values as parameters.

fn main() -> cardindex::Result<()> {
    let index = cardindex::Index::open("trips.cardindex")?;
    let clause = index.prepare("zone = ? AND minutes > ?")?;
    for zone in ["airport", "campus"] {
        println!("{}", index.count(clause.bind(&[zone.into(), 10.into()])?)?);
    }
    Ok(())
}
