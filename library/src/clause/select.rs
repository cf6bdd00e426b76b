//! Takes a `SELECT` statement apart into its tables and its conditions.
//!
//! It works on tokens, and leaves each condition to the same parser as a clause. So the same limits hold, and a column may
//! be named like a keyword here too. All joins are inner ones, so their order and their parentheses change no result.

use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use cardindex_core::MAX_RELATIONS;
use sqlparser::ast::Expr;
use sqlparser::keywords::Keyword::{self, *};
use sqlparser::tokenizer::{Token, TokenWithSpan};

use super::syntax;
use crate::spelling::excerpt;

/// The words that begin a join that is not supported.
const OTHER_JOINS: [Keyword; 7] = [LEFT, RIGHT, FULL, OUTER, NATURAL, SEMI, ANTI];
/// The words that begin a clause which would change the number of rows.
const OTHER_CLAUSES: [Keyword; 9] = [GROUP, HAVING, LIMIT, OFFSET, FETCH, UNION, INTERSECT, EXCEPT, QUALIFY];

#[derive(Default)]
pub struct Select {
    /// Each is a table's name, and the name that the statement gives it.
    pub tables: Vec<(String, String)>,
    pub conditions: Vec<Expr>,
    /// Each column of a `USING`, with the relations on its two sides.
    pub using: Vec<(String, [Range<usize>; 2])>,
    pub parameters: usize,
}

/// The tokens that are left.
pub struct Tokens<'t>(pub &'t [TokenWithSpan]);

fn keyword(token: Option<&TokenWithSpan>) -> Keyword {
    if let Some(TokenWithSpan { token: Token::Word(word), .. }) = token { word.keyword } else { NoKeyword }
}

impl Tokens<'_> {
    pub fn take(&mut self, wanted: &Token) -> bool {
        self.0.first().is_some_and(|first| first.token == *wanted) && self.0.split_off_first().is_some()
    }

    fn take_keyword(&mut self, wanted: Keyword) -> bool {
        keyword(self.0.first()) == wanted && self.0.split_off_first().is_some()
    }

    /// An error for the next token, where something else is `wanted`.
    pub fn unexpected(&self, wanted: &str) -> anyhow::Error {
        match self.0.first() {
            Some(next) => anyhow::anyhow!("{}: expected {wanted}", syntax::out_of_place(next)),
            None => anyhow::anyhow!("the text ends where {wanted} is expected"),
        }
    }

    /// The parts of a name such as `a.b`.
    pub fn name(&mut self, wanted: &str) -> Result<Vec<String>> {
        let mut parts = Vec::new();
        while parts.is_empty() || self.take(&Token::Period) {
            let Some((TokenWithSpan { token: Token::Word(word), .. }, rest)) = self.0.split_first() else {
                return Err(self.unexpected(wanted));
            };
            parts.push(word.value.clone());
            self.0 = rest;
        }
        Ok(parts)
    }

    /// Whether a join or a clause begins here. Where a column has such a name, what follows it shows that.
    fn is_at_boundary(&self) -> bool {
        let next = self.0.get(1).map(|next| &next.token);
        match (keyword(self.0.first()), keyword(self.0.get(1))) {
            (WHERE, _) | (ORDER | GROUP, BY) | (INNER | CROSS, JOIN) => true,
            (own, JOIN | OUTER | INNER | LEFT | RIGHT | FULL | SEMI | ANTI) if OTHER_JOINS.contains(&own) => true,
            (_, IS | IN | NOT | BETWEEN | LIKE | ILIKE | AND | OR) => false,
            (own, _) => {
                (own == JOIN || OTHER_CLAUSES.contains(&own))
                    && matches!(next, Some(Token::Word(_) | Token::Number(..) | Token::LParen | Token::Placeholder(_)))
            }
        }
    }

    /// Takes tokens until `is_end` says so outside all parentheses, or until one closes that was open before.
    fn until(&mut self, is_end: impl Fn(&Self) -> bool) -> Vec<TokenWithSpan> {
        let (mut taken, mut depth) = (Vec::<TokenWithSpan>::new(), 0);
        while let Some((first, rest)) = self.0.split_first() {
            let is_name = taken.last().is_some_and(|last| last.token == Token::Period);
            match first.token {
                Token::RParen | Token::RBracket if depth == 0 => break,
                _ if depth == 0 && !is_name && is_end(self) => break,
                Token::RParen | Token::RBracket => depth -= 1,
                Token::LParen | Token::LBracket => depth += 1,
                _ => {}
            }
            taken.push(first.clone());
            self.0 = rest;
        }
        taken
    }
}

impl Select {
    pub fn parse(text: &str) -> Result<Self> {
        let (tokens, parameters) = syntax::tokenize(text)?;
        let (mut select, tokens) = (Self { parameters, ..Self::default() }, &mut Tokens(&tokens));
        ensure!(
            tokens.take_keyword(SELECT),
            "a join model needs a whole statement, such as SELECT * FROM a, b WHERE a.x = b.y"
        );
        if let own @ (DISTINCT | TOP) = keyword(tokens.0.first()) {
            bail!("SELECT {own:?} is not supported: the estimate is of the rows that FROM and WHERE give");
        }
        let list = tokens.until(|tokens| keyword(tokens.0.first()) == FROM);
        ensure!(
            !list.windows(2).any(|pair| pair[0].token == Token::LParen && keyword(pair.last()) == DISTINCT),
            "DISTINCT is not supported: the estimate is of the rows that FROM and WHERE give"
        );
        ensure!(tokens.take_keyword(FROM), tokens.unexpected("FROM"));
        while select.tables.is_empty() || tokens.take(&Token::Comma) {
            select.joined_tables(tokens)?;
        }
        if tokens.take_keyword(WHERE) {
            select.condition(tokens)?;
        }
        if tokens.take_keyword(ORDER) {
            tokens.until(|tokens| tokens.is_at_boundary() || tokens.0[0].token == Token::SemiColon);
        }
        match keyword(tokens.0.first()) {
            _ if tokens.0.is_empty() => Ok(select),
            own if OTHER_JOINS.contains(&own) => {
                bail!("{own:?} JOIN is not supported: give an inner join with ON or USING")
            }
            own if OTHER_CLAUSES.contains(&own) => {
                bail!("{own:?} is not supported: the estimate is of the rows that FROM and WHERE give")
            }
            _ => Err(syntax::out_of_place(&tokens.0[0])),
        }
    }

    /// It recurses as deeply as parentheses nest, which the tokenizer has bounded.
    fn joined_tables(&mut self, tokens: &mut Tokens<'_>) -> Result<()> {
        let first = self.tables.len();
        self.table(tokens)?;
        loop {
            let is_cross = tokens.take_keyword(CROSS);
            let is_begun = is_cross || tokens.take_keyword(INNER);
            if !tokens.take_keyword(JOIN) {
                return if is_begun { Err(tokens.unexpected("JOIN")) } else { Ok(()) };
            }
            let middle = self.tables.len();
            self.table(tokens)?;
            if tokens.take_keyword(ON) {
                self.condition(tokens)?;
            } else if tokens.take_keyword(USING) {
                ensure!(tokens.take(&Token::LParen), tokens.unexpected("`(`"));
                let known = self.using.len();
                while self.using.len() == known || tokens.take(&Token::Comma) {
                    self.using.push((tokens.name("a column")?.join("."), [first..middle, middle..self.tables.len()]));
                }
                ensure!(tokens.take(&Token::RParen), tokens.unexpected("`)`"));
            } else {
                ensure!(is_cross, tokens.unexpected("ON or USING"));
            }
        }
    }

    fn table(&mut self, tokens: &mut Tokens<'_>) -> Result<()> {
        if tokens.take(&Token::LParen) {
            ensure!(keyword(tokens.0.first()) != SELECT, "a subquery is not supported");
            self.joined_tables(tokens)?;
            return tokens.take(&Token::RParen).then_some(()).ok_or_else(|| tokens.unexpected("`)`"));
        }
        let name = tokens.name("a table")?.pop().context("a name has a part")?;
        let is_word = matches!(tokens.0.first(), Some(TokenWithSpan { token: Token::Word(_), .. }));
        let has_alias = is_word && !tokens.is_at_boundary() && !matches!(keyword(tokens.0.first()), ON | USING | JOIN);
        let alias = if tokens.take_keyword(AS) || has_alias { tokens.name("a name")?.join(".") } else { name.clone() };
        ensure!(self.tables.len() < MAX_RELATIONS, "{} is over the limit of {MAX_RELATIONS} tables", excerpt(&alias));
        self.tables.push((name, alias));
        Ok(())
    }

    fn condition(&mut self, tokens: &mut Tokens<'_>) -> Result<()> {
        let own = tokens.until(|tokens| tokens.is_at_boundary() || tokens.0[0].token == Token::Comma);
        ensure!(!own.is_empty(), tokens.unexpected("a condition"));
        syntax::expression(own).map(|condition| self.conditions.push(condition))
    }
}
