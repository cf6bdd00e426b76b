//! Opens and queries a malformed join model whose checksums are valid, or gives a sound one any text as a statement.

use cardindex_core::{JoinEstimate, Joins};

use crate::dice::Dice;
use crate::fixtures::JOINS;
use crate::oracle::seeded;
use crate::{Outcome, damage};

/// Runs one input. It is a statement if it begins with an `S`.
pub fn run(input: &[u8]) -> Outcome {
    if input.starts_with(b"S") {
        let joins = cardindex::Joins::from_bytes(&JOINS[0].1).unwrap();
        let Ok(estimate) = joins.estimate(&String::from_utf8_lossy(input)) else { return Outcome::Refused };
        assert_ordered(estimate);
        return Outcome::Answered;
    }
    let dice = &mut Dice::new(input);
    let (schema, sound) = &JOINS[dice.below(JOINS.len())];
    let file = damage::damaged(sound, dice);
    let Ok(joins) = Joins::open(&file) else { return Outcome::Refused };
    let Ok(tables) = (0..3).map(|number| joins.table(number)).collect::<Result<Vec<_>, _>>() else {
        return Outcome::Refused;
    };
    assert!(tables.iter().all(|table| table.size() > 0 && table.keys().all(|key| !key.columns.is_empty())));
    if tables
        .iter()
        .zip(&schema.tables)
        .any(|(own, table)| !own.model().columns().map(|at| at.data_type).eq(table.types.iter().copied()))
    {
        return Outcome::Refused;
    }

    let statement = schema.random_statement(dice.below(3), &mut seeded(dice.word()));
    let subsets = Vec::from_iter(0..1 << statement.relations.len());
    schema.estimates(&file, &statement, &subsets).into_iter().flatten().for_each(assert_ordered);
    Outcome::Answered
}

fn assert_ordered(estimate: JoinEstimate) {
    assert!([0.0, estimate.lower, estimate.rows, estimate.upper, f64::MAX].is_sorted(), "{estimate:?}");
}
