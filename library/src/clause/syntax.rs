//! Runs the SQL parser, within limits that keep its time and its stack small.

use anyhow::{Result, anyhow, bail, ensure};
use sqlparser::ast::{Expr, Value};
use sqlparser::dialect::GenericDialect;
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use super::keywords;
use crate::spelling::excerpt;

/// The longest clause.
pub const MAX_CLAUSE_BYTES: usize = 16 << 20;
/// The most values in a clause's `IN` lists, taken together.
pub const MAX_LIST: usize = 100_000;
/// The most parentheses that may be open at once.
pub const MAX_NESTING: usize = 64;
/// The most names, keywords and operators in a clause, apart from those that begin an item of a list.
pub const MAX_TERMS: usize = 2_000;

/// The most comparisons that a clause may come to. A list of plain values for one column is one.
pub const MAX_ATOMS: usize = 10_000;

/// How far a walk of the parser's tree has gone down. Operators in a row nest too, with no parentheses.
#[derive(Clone, Copy, Default)]
pub struct Depth(usize);

impl Depth {
    const LIMIT: usize = 4 * MAX_NESTING;

    pub fn deeper(self) -> Result<Self> {
        ensure!(self.0 < Self::LIMIT, "the clause's operators nest deeper than the limit of {}", Self::LIMIT);
        Ok(Self(self.0 + 1))
    }
}

/// The clause's expression, if it has one, and the number of its parameters. It may begin with `WHERE` and end with a
/// semicolon.
pub fn parse(text: &str) -> Result<(Option<Expr>, usize)> {
    let (mut tokens, parameters) = tokenize(text)?;
    if tokens.first().is_some_and(|first| matches!(&first.token, Token::Word(word) if word.keyword == Keyword::WHERE)) {
        tokens.remove(0);
    }
    Ok(((!tokens.is_empty()).then(|| expression(tokens)).transpose()?, parameters))
}

/// Whether a clause has no expression, as when it is only `WHERE` or a comment.
pub fn is_blank(text: &str) -> bool {
    matches!(parse(text), Ok((None, _)))
}

/// The tokens of some SQL, less a closing semicolon, and the number of its parameters.
pub fn tokenize(text: &str) -> Result<(Vec<TokenWithSpan>, usize)> {
    ensure!(text.len() <= MAX_CLAUSE_BYTES, "the clause is longer than the limit of {MAX_CLAUSE_BYTES} bytes");
    let mut tokens = Tokenizer::new(&GenericDialect, text).tokenize_with_location().map_err(syntax_error)?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    tokens.pop_if(|last| last.token == Token::SemiColon);
    check_limits(&tokens)?;
    join_bracketed_names(&mut tokens);
    let parameters = number_parameters(&mut tokens)?;
    Ok((tokens, parameters))
}

/// The expression that some of those tokens make up.
pub fn expression(mut tokens: Vec<TokenWithSpan>) -> Result<Expr> {
    keywords::demote(&mut tokens)?;
    let mut parser = Parser::new(&GenericDialect).with_recursion_limit(Depth::LIMIT).with_tokens_with_locations(tokens);
    let expression = parser.parse_expr().map_err(|error| match error {
        ParserError::TokenizerError(message) | ParserError::ParserError(message) => syntax_error(message),
        ParserError::RecursionLimitExceeded => too_deep(),
    })?;
    match parser.peek_token() {
        TokenWithSpan { token: Token::EOF, .. } => Ok(expression),
        other => Err(out_of_place(&other)),
    }
}

pub fn out_of_place(TokenWithSpan { token, span }: &TokenWithSpan) -> anyhow::Error {
    anyhow!("{} at character {} is not supported here", excerpt(&token.to_string()), span.start.column)
}

fn syntax_error(message: impl std::fmt::Display) -> anyhow::Error {
    anyhow!("the clause is not valid SQL: {message:.300}", message = message.to_string())
}

fn too_deep() -> anyhow::Error {
    anyhow!("the clause nests deeper than the limit of {MAX_NESTING}")
}

/// The parser bounds its own recursion but not the height of a chain such as `a AND b AND c`, which is dropped and
/// printed recursively.
fn check_limits(tokens: &[TokenWithSpan]) -> Result<()> {
    let (mut depth, mut commas, mut terms, mut in_item) = (0usize, 0, 0, false);
    let is_not = |token: &TokenWithSpan| matches!(&token.token, Token::Word(word) if word.keyword == Keyword::NOT);
    if tokens.split(|token| !is_not(token)).any(|run| run.len() > MAX_NESTING) {
        return Err(too_deep());
    }
    for TokenWithSpan { token, .. } in tokens {
        // A run of `[]` makes a type as deep as it is long.
        terms += usize::from(*token == Token::LBracket);
        match token {
            Token::LParen | Token::LBracket => depth += 1,
            Token::RParen | Token::RBracket => depth = depth.saturating_sub(1),
            Token::Comma => commas += 1,
            Token::Number(..) | Token::SingleQuotedString(_) => {}
            Token::LBrace => bail!("`{token}` is not supported"),
            _ => terms += usize::from(!in_item),
        }
        in_item = *token == Token::Comma;
        if depth > MAX_NESTING {
            return Err(too_deep());
        }
    }
    ensure!(commas < MAX_LIST, too_long_a_list());
    ensure!(
        terms <= MAX_TERMS,
        "the clause has more than the limit of {MAX_TERMS} names and operators: use IN for a list"
    );
    Ok(())
}

pub fn too_long_a_list() -> String {
    format!("the IN lists hold more than the limit of {MAX_LIST} values")
}

/// The number, from 0, of a value that is a parameter.
pub fn parameter(value: &Value) -> Option<usize> {
    if let Value::Placeholder(spelling) = value { parameter_number(spelling) } else { None }
}

/// That of the spelling `$1`, `$2` and so on.
fn parameter_number(spelling: &str) -> Option<usize> {
    spelling.strip_prefix('$')?.parse::<usize>().ok().filter(|&number| number <= MAX_LIST)?.checked_sub(1)
}

/// Spells each `?` by its number, and gives the number of values that the clause takes.
fn number_parameters(tokens: &mut [TokenWithSpan]) -> Result<usize> {
    let (mut unnumbered, mut numbered) = (0, 0);
    for TokenWithSpan { token, .. } in tokens {
        match token {
            Token::Placeholder(spelling) if spelling == "?" => {
                unnumbered += 1;
                *spelling = format!("${unnumbered}");
            }
            Token::Placeholder(spelling) => match parameter_number(spelling) {
                Some(number) => numbered = numbered.max(number + 1),
                None => bail!("{} is not supported: a parameter is `?`, or `$1` to `${MAX_LIST}`", excerpt(spelling)),
            },
            _ => {}
        }
    }
    ensure!(unnumbered == 0 || numbered == 0, "the clause has both `?` and numbered parameters: use one kind");
    Ok(unnumbered + numbered)
}

/// Reads SQL Server's `[name]` as a name in quotes.
fn join_bracketed_names(tokens: &mut Vec<TokenWithSpan>) {
    let mut joined: Vec<TokenWithSpan> = Vec::with_capacity(tokens.len());
    for mut token in tokens.drain(..) {
        if token.token == Token::RBracket
            && let [
                before @ ..,
                TokenWithSpan { token: Token::LBracket, .. },
                TokenWithSpan { token: Token::Word(name), .. },
            ] = &joined[..]
            && !before
                .last()
                .is_some_and(|last| matches!(&last.token, Token::Word(word) if word.keyword == Keyword::ARRAY))
        {
            token.token = Token::make_word(&name.value, Some('"'));
            joined.truncate(joined.len() - 2);
        }
        joined.push(token);
    }
    *tokens = joined;
}
