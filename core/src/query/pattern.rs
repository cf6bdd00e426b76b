//! Patterns of text, as SQL's `LIKE` has them.

use super::edges::Condition;

/// How a pattern and a text are compared. A letter is mapped to one letter, by Unicode's rules for no one language.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Case {
    /// As they are: `LIKE`.
    #[default]
    Sensitive,
    /// Both in lower case: `ILIKE`.
    Lower,
    /// Both in upper case.
    Upper,
}

impl Case {
    pub(super) const ALL: [Self; 3] = [Self::Sensitive, Self::Lower, Self::Upper];

    /// A character as it is compared.
    pub fn map(self, character: char) -> char {
        match self {
            Self::Sensitive => character,
            Self::Lower => character.to_lowercase().next().unwrap_or(character),
            Self::Upper if character.to_uppercase().len() > 1 => character,
            Self::Upper => character.to_uppercase().next().unwrap_or(character),
        }
    }

    /// Whether a text matches. Only the last `%` is ever tried again, so the time is at most the product of the lengths.
    #[doc(hidden)]
    pub fn matches(self, mut pattern: &[u8], mut text: &[u8]) -> bool {
        let mut retry = None;
        loop {
            let fits = match pattern {
                [b'%'] => return true,
                [b'%', rest @ ..] => {
                    (pattern, retry) = (rest, Some((rest, text)));
                    continue;
                }
                _ if text.is_empty() => return pattern.is_empty(),
                [b'_', rest @ ..] => {
                    pattern = rest;
                    Self::Sensitive.take(&mut text).is_some()
                }
                _ => {
                    pattern = pattern.strip_prefix(b"\\").filter(|rest| !rest.is_empty()).unwrap_or(pattern);
                    self.take(&mut pattern) == self.take(&mut text)
                }
            };
            if !fits {
                let Some((after_wildcard, rest)) = &mut retry else { return false };
                Self::Sensitive.take(rest);
                (pattern, text) = (after_wildcard, rest);
            }
        }
    }

    /// Takes the first character off a text. A byte that begins no UTF-8 is a character of its own.
    #[inline]
    fn take(self, text: &mut &[u8]) -> Option<Result<char, u8>> {
        let &first = text.first()?;
        let character = match first {
            ..0x80 => Some(first.into()),
            _ => text[..text.len().min(4)].utf8_chunks().next()?.valid().chars().next(),
        };
        *text = &text[character.map_or(1, char::len_utf8)..];
        Some(character.map(|character| self.map(character)).ok_or(first))
    }
}

/// The bytes that every matching text begins with.
pub(super) fn prefix(pattern: &[u8], case: Case) -> &[u8] {
    let length = pattern.iter().position(|byte| b"%_\\".contains(byte)).unwrap_or(pattern.len());
    &pattern[..if case == Case::Sensitive { length } else { 0 }]
}

/// An atom that holds for the texts that match, or if it is negated for all others. It never holds for NULL.
#[derive(Clone, Copy)]
#[doc(hidden)]
pub struct Pattern<'q> {
    /// One range, which has every text that matches.
    pub candidates: Condition<'q>,
    pub is_negated: bool,
    pub case: Case,
    pub text: &'q [u8],
}

impl Pattern<'_> {
    pub fn matches(&self, text: &[u8]) -> bool {
        self.case.matches(self.text, text)
    }

    /// The bytes that a candidate must still match, and the places where it may skip any text before one of them.
    pub fn demands(&self) -> (usize, usize) {
        let rest = &self.text[prefix(self.text, self.case).len()..];
        let skips = rest.windows(2).filter(|pair| pair[0] == b'%' && pair[1] != b'%').count();
        (
            rest.iter().filter(|byte| !b"%_\\".contains(byte)).count(),
            skips - usize::from(skips > 0 && !rest.ends_with(b"%")),
        )
    }
}
