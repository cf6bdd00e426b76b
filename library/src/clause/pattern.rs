//! `LIKE`, `ILIKE`, and comparisons of a column's text in one letter case.

use cardindex_core::{Case, Value};

use super::condition::{Condition, Test};
use super::literal::Literal;
use crate::error::{Error, Result};

/// A part of a text that `||` has joined.
#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Text(String),
    /// The parameter of this number, in this letter case.
    Parameter(usize, Case),
    Null,
}

/// A test of one column's text, whose pattern may have parameters in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Pattern {
    /// The column's place in the table.
    pub column: usize,
    pub(super) pieces: Vec<Piece>,
    /// `None` for `=`, under which every character is plain. Else the one that makes the next plain, if any does.
    pub(super) escape: Option<Option<char>>,
    /// The letter case of the column's text, and whether the pattern is brought to it too, as by `ILIKE`.
    pub(super) case: Case,
    pub(super) ignores_case: bool,
    /// As in a [`Condition`].
    pub negated: bool,
    /// As in a [`Condition`].
    pub unknown: Option<bool>,
}

/// A pattern with its parameters' values.
#[derive(Clone, Debug, PartialEq)]
pub enum BoundPattern {
    /// One that ranges can say, such as a prefix.
    Condition(Condition),
    /// Any other, as the core takes it.
    Like(String, Case),
}

pub(super) fn fold(text: &str, case: Case) -> String {
    text.chars().map(|character| case.map(character)).collect()
}

impl Pattern {
    /// The text of the pattern, unless it is NULL.
    fn text(&self, parameters: &[Value<'_>]) -> Result<Option<String>> {
        let not_text = || Error::Clause("a parameter that is matched against text must be text in UTF-8".into());
        let text = |piece: &Piece| match *piece {
            Piece::Text(ref text) => Ok(Some(text.clone())),
            Piece::Null => Ok(None),
            Piece::Parameter(number, case) => match parameters[number] {
                Value::Null => Ok(None),
                Value::Text(bytes) => Ok(Some(fold(str::from_utf8(bytes).map_err(|_| not_text())?, case))),
                _ => Err(not_text()),
            },
        };
        self.pieces.iter().map(text).collect()
    }

    /// The simplest test that means the same, with these values for its parameters.
    pub fn bind(&self, parameters: &[Value<'_>]) -> Result<BoundPattern> {
        let Self { column, negated, unknown, case, .. } = *self;
        let condition = |tests| Ok(BoundPattern::Condition(Condition { column, tests, negated, unknown }));
        let Some(text) = self.text(parameters)? else { return condition(vec![Test::Equal(Literal::On(Value::Null))]) };

        // Each character, and whether it is a wildcard.
        let (mut rest, mut characters) = (text.chars(), Vec::new());
        while let Some(character) = rest.next() {
            characters.push(match self.escape {
                Some(Some(escape)) if character == escape => {
                    (rest.next().ok_or_else(|| Error::Clause("a LIKE pattern ends in an escape".into()))?, false)
                }
                _ => (character, self.escape.is_some() && matches!(character, '%' | '_')),
            });
        }
        if !self.ignores_case && characters.iter().any(|&(character, _)| case.map(character) != character) {
            return condition(Vec::new());
        }
        let plain = characters.iter().take_while(|(_, is_wild)| !is_wild).count();
        if case == Case::Sensitive && characters[plain..].iter().all(|&wildcard| wildcard == ('%', true)) {
            let prefix: String = characters[..plain].iter().map(|&(character, _)| character).collect();
            let test =
                if plain < characters.len() { Test::Prefix(prefix) } else { Test::Equal(Literal::Text(prefix.into())) };
            return condition(vec![test]);
        }
        let escaped = characters.into_iter().flat_map(|(character, is_wild)| {
            (!is_wild && matches!(character, '%' | '_' | '\\')).then_some('\\').into_iter().chain([character])
        });
        Ok(BoundPattern::Like(escaped.collect(), case))
    }
}
