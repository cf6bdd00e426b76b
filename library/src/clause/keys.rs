//! Reads a declaration of keys that can be joined: `a.x = b.y = c.z`, or `(a.x, a.y) = (b.x, b.y)`.

use anyhow::{Result, bail, ensure};
use sqlparser::tokenizer::Token;

use super::select::Tokens;
use super::syntax;
use crate::error::Error;
use crate::spelling::excerpt;

/// A table's name, and those of its columns.
type Key = (String, Vec<String>);

/// The keys of a declaration.
pub fn parse_keys(text: &str) -> Result<Vec<Key>, Error> {
    let parse = || {
        let (tokens, mut keys) = (syntax::tokenize(text)?.0, Vec::new());
        let tokens = &mut Tokens(&tokens);
        while keys.is_empty() || tokens.take(&Token::Eq) {
            keys.push(key(tokens)?);
        }
        ensure!(tokens.0.is_empty() && keys.len() > 1, tokens.unexpected("`=`"));
        Ok(keys)
    };
    parse().map_err(|error| Error::Clause(format!("the key {} is not like `a.x = b.y`: {error}", excerpt(text))))
}

fn key(tokens: &mut Tokens<'_>) -> Result<Key> {
    let is_row = tokens.take(&Token::LParen);
    let (table, first) = column(tokens)?;
    let mut columns = vec![first];
    while is_row && tokens.take(&Token::Comma) {
        let (own, name) = column(tokens)?;
        ensure!(own == table, "one key has columns of both {} and {}", excerpt(&table), excerpt(&own));
        columns.push(name);
    }
    ensure!(!is_row || tokens.take(&Token::RParen), tokens.unexpected("`)`"));
    Ok((table, columns))
}

fn column(tokens: &mut Tokens<'_>) -> Result<(String, String)> {
    match &tokens.name("a table")?[..] {
        [table, column @ ..] if !column.is_empty() => Ok((table.clone(), column.join("."))),
        parts => bail!("{} needs both a table and a column", excerpt(&parts.join("."))),
    }
}
