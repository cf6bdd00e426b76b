//! Leaves the parser only the keywords that a clause can use, where it can use them.
//!
//! Every other word is a name, so that columns called `date`, `order` or `user` need no quotes. And with no subquery and
//! few calls, the parser never backtracks far.

use anyhow::{Result, bail};
use sqlparser::keywords::Keyword::{self, *};
use sqlparser::tokenizer::{Token, TokenWithSpan};

use super::cast::Target;
use crate::spelling::excerpt;

const OPERATORS: [Keyword; 14] = [AND, BETWEEN, ESCAPE, FALSE, ILIKE, IN, IS, LIKE, NOT, NULL, OR, REGEXP, TRUE, XOR];
/// The words that go on a type's name.
const TYPE_WORDS: [Keyword; 8] = [INT, INTEGER, PRECISION, TIME, VARYING, WITH, WITHOUT, ZONE];
const FUNCTIONS: [&str; 6] = ["date", "lcase", "lower", "row", "ucase", "upper"];
/// A prepared clause would keep the time at which it was parsed.
const CLOCKS: [&str; 5] = ["now", "getdate", "curdate", "current_date", "current_timestamp"];

fn keyword(token: Option<&Token>) -> Keyword {
    if let Some(Token::Word(word)) = token { word.keyword } else { NoKeyword }
}

pub fn demote(tokens: &mut [TokenWithSpan]) -> Result<()> {
    // Whether the last word was of a type's name, and the place of an interval's unit.
    let (mut in_type, mut unit) = (false, None);
    for at in 0..tokens.len() {
        let (before, rest) = tokens.split_at_mut(at);
        let ([TokenWithSpan { token, .. }], after) = rest.split_at_mut(1) else { unreachable!() };
        let Token::Word(word) = token else {
            in_type &= matches!(token, Token::LParen | Token::Number(..) | Token::RParen);
            continue;
        };
        let (last, next) = (before.last().map(|last| &last.token), after.first().map(|next| &next.token));
        let (is_called, is_prefix) = (next == Some(&Token::LParen), matches!(next, Some(Token::SingleQuotedString(_))));
        let is_cast = last == Some(&Token::DoubleColon) || keyword(last) == AS;
        let is_type = Target::named(&word.value, &[]).is_some() && word.quote_style.is_none();
        let is_after_is =
            before.iter().rev().map(|earlier| keyword(Some(&earlier.token))).find(|&earlier| earlier != NOT)
                == Some(IS);
        let is_operand_end = matches!(last, Some(Token::RParen | Token::RBracket | Token::Word(_))) || is_value(last);

        in_type = is_type && (is_cast || is_prefix || TYPE_WORDS.contains(&keyword(next)))
            || in_type && TYPE_WORDS.contains(&word.keyword);
        match word.keyword {
            INTERVAL if !is_cast && (is_value(next) || next == Some(&Token::Minus)) => {
                unit = Some(at + 2 + usize::from(!is_value(next)));
            }
            _ if in_type => {}
            NULL | TRUE | FALSE | ESCAPE if is_called => bail!("`{word}(` is not supported"),
            own if OPERATORS.contains(&own) => {}
            _ if unit == Some(at) => {}
            DISTINCT | UNKNOWN if is_after_is => {}
            FROM if keyword(last) == DISTINCT => {}
            CAST | ANY | ALL | SOME if is_called => {}
            AS if is_operand_end && matches!(next, Some(Token::Word(_))) => {}
            ARRAY if next == Some(&Token::LBracket) => {}
            SELECT if at == 0 && next == Some(&Token::Mul) => bail!("give only the conditions that follow WHERE"),
            SELECT if last == Some(&Token::LParen) && (matches!(next, Some(Token::Word(_))) || is_value(next)) => {
                bail!("a subquery is not supported")
            }
            _ if is_called && !is_cast && !FUNCTIONS.iter().any(|name| name.eq_ignore_ascii_case(&word.value)) => {
                bail!("the function {} is not supported{}", excerpt(&word.value), advice(&word.value))
            }
            _ => word.keyword = NoKeyword,
        }
    }
    Ok(())
}

fn is_value(token: Option<&Token>) -> bool {
    use Token::*;
    matches!(
        token,
        Some(
            Number(..)
                | SingleQuotedString(_)
                | Placeholder(_)
                | HexStringLiteral(_)
                | NationalStringLiteral(_)
                | EscapedStringLiteral(_)
        )
    )
}

/// What to do in place of a function or a name.
pub fn advice(name: &str) -> &'static str {
    let is_clock = CLOCKS.iter().any(|clock| clock.eq_ignore_ascii_case(name));
    if is_clock {
        ": a clause means the same whenever it runs, so give the time as a literal or a parameter"
    } else {
        ""
    }
}
