//! Sorts a statement's conditions into a clause for each relation, and the equalities between columns.

use anyhow::{Result, bail, ensure};
use sqlparser::ast::{BinaryOperator, Expr};

use super::parsed::Clause;
use super::predicate::Predicate;
use super::schema::Schema;
use super::scope::{OtherRelation, Place, Scope, TableSchema};
use super::select::Select;
use super::syntax::MAX_ATOMS;
use super::translate;
use crate::error::Error;
use crate::spelling::excerpt;

/// The tables that a statement may name.
pub trait Catalog {
    /// A table's number and its columns.
    fn table(&self, name: &str) -> Result<(usize, TableSchema<'_>), Error>;
}

/// A parsed `SELECT` statement.
#[derive(Debug)]
pub struct Statement {
    /// Each is a table's number, and its filter. Every filter takes all of the statement's parameters.
    pub relations: Vec<(usize, Clause)>,
    /// Each side is a relation's number and a column's.
    pub equalities: Vec<[Place; 2]>,
}

impl Statement {
    /// Parses `text` for the tables of a catalog.
    pub fn parse(text: &str, catalog: &impl Catalog) -> Result<Self, Error> {
        Select::parse(text).and_then(|select| Self::bind(select, catalog)).map_err(Error::of_clause)
    }

    fn bind(Select { tables, conditions, using, parameters }: Select, catalog: &impl Catalog) -> Result<Self> {
        let (mut scope, mut numbers, mut equalities) = (Scope::default(), Vec::new(), Vec::new());
        for (name, alias) in tables {
            let (number, table) = catalog.table(&name)?;
            scope.add(alias, table)?;
            numbers.push(number);
        }
        for (name, [left, right]) in using {
            let sides = [scope.find_among(left, &name)?, scope.find_among(right, &name)?];
            scope.merged.push(sides[1]);
            equalities.push(sides);
        }

        let schemas: Vec<_> = (0..numbers.len()).map(|relation| Schema::within(&scope, relation)).collect();
        let (mut filters, mut atoms) = (vec![Vec::new(); numbers.len()], 0);
        let mut pending: Vec<&Expr> = conditions.iter().rev().collect();
        while let Some(condition) = pending.pop() {
            match condition {
                Expr::Nested(inner) => pending.push(inner),
                Expr::BinaryOp { op: op @ BinaryOperator::And, .. } => {
                    pending.extend(translate::chain(condition, op).into_iter().rev());
                }
                _ if equate(condition, &scope, &mut equalities) => {}
                _ => {
                    let (relation, predicate) = filter(condition, &scope, &schemas)?;
                    atoms += predicate.atoms();
                    ensure!(atoms <= MAX_ATOMS, "the statement has more than the limit of {MAX_ATOMS} comparisons");
                    filters[relation].push(predicate);
                }
            }
        }
        let clause = |(filters, schema): (Vec<_>, &Schema<'_>)| Clause {
            predicate: Predicate::join(false, filters),
            parameters,
            assumes_vacant: schema.assumed.get(),
        };
        Ok(Self {
            relations: numbers.into_iter().zip(filters.into_iter().zip(&schemas).map(clause)).collect(),
            equalities,
        })
    }
}

/// Adds the equalities of a condition that equates two columns or two rows of them. Gives whether it does.
fn equate(condition: &Expr, scope: &Scope<'_>, equalities: &mut Vec<[Place; 2]>) -> bool {
    let Expr::BinaryOp { left, op: BinaryOperator::Eq, right } = condition else { return false };
    let columns = |side: &Expr| match side {
        Expr::Tuple(items) => items.iter().map(|item| column(item, scope)).collect::<Option<Vec<_>>>(),
        _ => column(side, scope).map(|place| vec![place]),
    };
    let sides = columns(left).zip(columns(right)).filter(|(left, right)| left.len() == right.len());
    // `x = x` is a test for NULL, and no join.
    let sides = sides.filter(|(left, right)| left.iter().zip(right).all(|(left, right)| left != right));
    sides.map(|(left, right)| equalities.extend(left.into_iter().zip(right).map(<[Place; 2]>::from))).is_some()
}

fn column(expression: &Expr, scope: &Scope<'_>) -> Option<Place> {
    match expression {
        Expr::Nested(inner) => column(inner, scope),
        Expr::Identifier(name) => scope.find(std::slice::from_ref(name)).ok(),
        Expr::CompoundIdentifier(parts) => scope.find(parts).ok(),
        _ => None,
    }
}

/// The relation that a condition is about, and its predicate there. One that names no column goes to the first.
fn filter(condition: &Expr, scope: &Scope<'_>, schemas: &[Schema<'_>]) -> Result<(usize, Predicate)> {
    let attempt = |relation: usize| match translate::predicate(condition, &schemas[relation]) {
        Ok(predicate) => Ok(Ok((relation, predicate))),
        Err(error) => error.downcast::<OtherRelation>().map(|OtherRelation(other)| Err(other)),
    };
    let second = match attempt(0)? {
        Ok(found) => return Ok(found),
        Err(other) => other,
    };
    attempt(second)?.or_else(|third| {
        let [one, other] = [third, second].map(|relation| excerpt(scope.alias(relation)));
        let condition = excerpt(&condition.to_string());
        bail!("{condition} is about both {one} and {other}, and only an equality of their columns can be")
    })
}
