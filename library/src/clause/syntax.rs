//! Runs the SQL parser, within limits that keep its time and its stack small.

use anyhow::{Result, anyhow, bail, ensure};
use sqlparser::ast::Expr;
use sqlparser::dialect::GenericDialect;
use sqlparser::keywords::Keyword;
use sqlparser::parser::{Parser, ParserError};
use sqlparser::tokenizer::{Token, TokenWithSpan, Tokenizer};

use crate::spelling::excerpt;

/// The longest clause.
pub const MAX_CLAUSE_BYTES: usize = 16 << 20;
/// The most values in a clause's `IN` lists, taken together.
pub const MAX_LIST: usize = 100_000;
/// The most parentheses that may be open at once.
pub const MAX_NESTING: usize = 64;
/// The most names, keywords and operators in a clause, apart from those that begin an item of a list.
pub const MAX_TERMS: usize = 2_000;

/// Every other word is a name, so that columns called `date`, `order` or `user` need no quotes.
const KEYWORDS: [Keyword; 14] = {
    use Keyword::*;
    [AND, BETWEEN, ESCAPE, FALSE, ILIKE, IN, IS, LIKE, NOT, NULL, OR, REGEXP, TRUE, XOR]
};

/// The clause's expression, if it has one, and the number of its parameters. It may begin with `WHERE` and end with a
/// semicolon.
pub fn parse(text: &str) -> Result<(Option<Expr>, usize)> {
    ensure!(text.len() <= MAX_CLAUSE_BYTES, "the clause is longer than the limit of {MAX_CLAUSE_BYTES} bytes");
    let mut tokens = Tokenizer::new(&GenericDialect, text).tokenize_with_location().map_err(syntax_error)?;
    tokens.retain(|token| !matches!(token.token, Token::Whitespace(_)));
    tokens.pop_if(|last| last.token == Token::SemiColon);
    if tokens.first().is_some_and(|first| matches!(&first.token, Token::Word(word) if word.keyword == Keyword::WHERE)) {
        tokens.remove(0);
    }
    if tokens.is_empty() {
        return Ok((None, 0));
    }
    check_limits(&tokens)?;
    demote_keywords(&mut tokens)?;
    let parameters = number_parameters(&mut tokens)?;
    let mut parser =
        Parser::new(&GenericDialect).with_recursion_limit(2 * MAX_NESTING).with_tokens_with_locations(tokens);
    let expression = parser.parse_expr().map_err(|error| match error {
        ParserError::TokenizerError(message) | ParserError::ParserError(message) => syntax_error(message),
        ParserError::RecursionLimitExceeded => too_deep(),
    })?;
    match parser.peek_token() {
        TokenWithSpan { token: Token::EOF, .. } => Ok((Some(expression), parameters)),
        TokenWithSpan { token, span } => {
            bail!("{} at character {} is not supported here", excerpt(&token.to_string()), span.start.column)
        }
    }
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
    for TokenWithSpan { token, .. } in tokens {
        match token {
            Token::LParen => depth += 1,
            Token::RParen => depth = depth.saturating_sub(1),
            Token::Comma => commas += 1,
            Token::Number(..) | Token::SingleQuotedString(_) => {}
            Token::LBracket | Token::LBrace => bail!("`{token}` is not supported; quote a name with double quotes"),
            _ => terms += usize::from(!in_item),
        }
        in_item = *token == Token::Comma;
        if depth > MAX_NESTING {
            return Err(too_deep());
        }
    }
    ensure!(commas < MAX_LIST, "the IN lists hold more than the limit of {MAX_LIST} values");
    ensure!(terms <= MAX_TERMS, "the clause has more than the limit of {MAX_TERMS} names and operators");
    Ok(())
}

/// The number, from 0, of the parameter that is spelled `$1`, `$2` and so on.
pub fn parameter(spelling: &str) -> Option<usize> {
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
            Token::Placeholder(spelling) => match parameter(spelling) {
                Some(number) => numbered = numbered.max(number + 1),
                None => bail!("{} is not supported: a parameter is `?`, or `$1` to `${MAX_LIST}`", excerpt(spelling)),
            },
            _ => {}
        }
    }
    ensure!(unnumbered == 0 || numbered == 0, "the clause has both `?` and numbered parameters: use one kind");
    Ok(unnumbered + numbered)
}

/// Leaves the parser only the keywords that a clause can use. Without calls and subqueries it never backtracks far.
fn demote_keywords(tokens: &mut [TokenWithSpan]) -> Result<()> {
    for at in 0..tokens.len() {
        let next = tokens.get(at + 1).map(|next| &next.token);
        let (is_called, is_prefix) = (next == Some(&Token::LParen), matches!(next, Some(Token::SingleQuotedString(_))));
        let is_doubled = matches!(next, Some(Token::Word(next)) if next.keyword == Keyword::NOT);
        let next_is_star = matches!(next, Some(Token::Mul));
        let is_cast = at > 0 && tokens[at - 1].token == Token::DoubleColon;
        let is_subquery = at > 0 && tokens[at - 1].token == Token::LParen && matches!(next, Some(Token::Word(_)));
        let Token::Word(word) = &mut tokens[at].token else { continue };
        match word.keyword {
            Keyword::NOT if is_called || is_doubled => {
                bail!("`NOT` before a condition is not supported: use <>, NOT IN or NOT BETWEEN")
            }
            Keyword::NULL | Keyword::TRUE | Keyword::FALSE | Keyword::ESCAPE if is_called => {
                bail!("`{word}(` is not supported")
            }
            keyword if KEYWORDS.contains(&keyword) => {}
            Keyword::DATE | Keyword::TIMESTAMP if is_prefix || is_cast => {}
            Keyword::SELECT if at == 0 && next_is_star => bail!("give only the conditions that follow WHERE"),
            Keyword::SELECT if is_subquery => bail!("a subquery is not supported"),
            _ if is_called => bail!("the function {} is not supported", excerpt(&word.value)),
            _ => word.keyword = Keyword::NoKeyword,
        }
    }
    Ok(())
}
