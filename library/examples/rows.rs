//! Reads the rows that match, and sums a column.

use cardindex::{Index, Value};

fn main() -> cardindex::Result<()> {
    let index = Index::open("trips.cardindex")?;
    let mut total = 0;
    for row in index.rows("zone = 'harbour'")? {
        if let Value::Int(minutes) = row?.get("minutes")? {
            total += minutes;
        }
    }
    println!("{total}");
    Ok(())
}
