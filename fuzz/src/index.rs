//! Opens, verifies and queries a malformed index whose checksums are valid, in memory and through a reader.

use std::sync::atomic::AtomicU32;

use cardindex_core::Index;

use crate::checks::{Reader, scratch};
use crate::dice::Dice;
use crate::fixtures::INDEXES;
use crate::questions::Questions;
use crate::{Outcome, damage};

/// Runs one input.
pub fn run(input: &[u8]) -> Outcome {
    let dice = &mut Dice::new(input);
    let sound = &INDEXES[dice.below(INDEXES.len())];
    // Sealing blocks is slow, and an unchecked index takes them as if they were sealed. So most inputs do without.
    let (is_checked, mut file) = (dice.one_in(4), damage::damaged(&sound.file, dice));
    if is_checked {
        damage::reseal_blocks(&mut file);
    }
    let (reader, questions) = (Reader::new(&file), Questions::new(dice, &sound.table));
    // A reader cannot see where its file ends, so it may open what a slice refuses.
    let through_reader =
        reader.open().map(|index| questions.put_to_index(&if is_checked { index } else { index.unchecked() }));
    let Ok(index) = Index::open(&file) else { return Outcome::Refused };
    let checked: Vec<_> = (0..index.check_words()).map(|_| AtomicU32::new(0)).collect();
    let answers =
        questions.put_to_index(&if is_checked { index.check_once(&checked).unwrap() } else { index.unchecked() });

    if let Some(others) = through_reader.as_ref().ok().filter(|others| others.are_complete() && answers.are_complete())
    {
        questions.assert_same(&answers, others);
    }
    if is_checked && index.verify(&mut scratch(index.verify_words())).is_ok() {
        questions.assert_consistent(&index);
    }
    if let Ok(index) = reader.open()
        && is_checked
        && index.verify(&mut scratch(index.verify_words())).is_ok()
    {
        questions.assert_consistent(&index);
    }
    if file == sound.file {
        questions.assert_right(through_reader.unwrap());
        questions.assert_right(answers);
    }
    Outcome::Answered
}
