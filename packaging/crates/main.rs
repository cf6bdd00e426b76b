//! A user's program, which `check` builds against the packaged crates. It also writes the table that the README's
//! example opens, and prints what a scan gives for that example's clause.

use cardindex_builder::{Builder, Field, Options, Values};
use cardindex_core::{DataType, EstimateOptions, Index, Plan, Query, Range};
use cardindex_train_cuda::{Device, select};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (x, y): (Vec<i64>, Vec<i64>) = (0..2000).map(|row| (row % 97, row % 97 + row % 5)).unzip();
    let mut options = Options::default();
    (options.trainer, options.examples) = (select(Device::Auto)?, Some(1000));
    let mut builder = Builder::new(vec![Field::new("x", DataType::Int), Field::new("y", DataType::Int)], options)?;
    builder.push(&[Values::Int(&x).into(), Values::Int(&y).into()], None)?;
    builder.write_index("points.cardindex")?;

    let file = std::fs::read("points.cardindex")?;
    let index = Index::open(&file)?;
    let (mut words, mut scratch) = ([0; Query::words(2, 0)], [0; 2048]);
    let mut query = Query::new(index.model(), &mut words);
    query.restrict(0, [Range::between(10.into(), 40.into())])?;
    query.restrict(1, [Range::between(30.into(), 60.into())])?;
    let truth = x.iter().zip(&y).filter(|&(x, y)| (10..=40).contains(x) && (30..=60).contains(y)).count() as u64;
    assert_eq!(index.count(&query, Plan::Auto, &mut scratch)?, truth);
    let estimate = index.model().estimate(&query, &EstimateOptions::default(), &mut scratch)?;
    assert!((estimate.lower..=estimate.upper).contains(&truth));

    let zones: Vec<_> = y.iter().map(|y| ["airport", "harbour"][*y as usize % 2]).collect();
    let (offsets, text): (Vec<u64>, _) = ((0..=2000).map(|row| 7 * row).collect(), zones.concat());
    let fields = vec![Field::new("zone", DataType::Text), Field::new("km", DataType::Int)];
    let mut options = cardindex::BuildOptions::default();
    options.preset = cardindex::Preset::Untrained;
    let mut builder = cardindex::Builder::new(fields, options)?;
    builder.push(&[Values::Text { offsets: &offsets, bytes: text.as_bytes() }.into(), Values::Int(&x).into()], None)?;
    builder.write_index("trips.cardindex")?;
    println!("{}", zones.iter().zip(&x).filter(|&(&zone, km)| zone == "airport" && (20..=25).contains(km)).count());
    Ok(())
}
