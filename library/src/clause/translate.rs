//! Turns a parsed expression into a predicate, or names what stands in the way.

use std::cell::Cell;
use std::cmp::Ordering;

use anyhow::{Context, Result, bail, ensure};
use cardindex_core::{Case, DataType, Value};
use sqlparser::ast::BinaryOperator::{self, Eq, Gt, GtEq, Lt, LtEq, NotEq};
use sqlparser::ast::{Expr, InTarget, UnaryOperator};

use super::column::Column;
use super::condition::{Condition, Test};
use super::constant::Constant;
use super::keywords;
use super::literal::Literal;
use super::operand::{Operand, is_comparison, unsupported};
use super::pattern::{BoundPattern, Pattern, Piece};
use super::predicate::Predicate;
use super::schema::Schema;
use super::syntax::{Depth, MAX_ATOMS};
use crate::error::Error;
use crate::spelling::excerpt;

pub fn predicate(expression: &Expr, schema: &Schema<'_>) -> Result<Predicate> {
    Translator { schema, atoms: Cell::new(0) }.predicate(expression, Depth::default())
}

struct Translator<'s> {
    schema: &'s Schema<'s>,
    /// Those made so far. Some constructs repeat their operands, so the text's length does not bound this.
    atoms: Cell<usize>,
}

/// A pattern's escape character, and whether it ignores letter case.
type Like = (Option<char>, bool);

impl<'s> Translator<'s> {
    fn count(&self, atoms: usize) -> Result<()> {
        self.atoms.set(self.atoms.get() + atoms);
        ensure!(self.atoms.get() <= MAX_ATOMS, "the clause has more than the limit of {MAX_ATOMS} comparisons");
        Ok(())
    }

    fn predicate(&self, expression: &Expr, depth: Depth) -> Result<Predicate> {
        let depth = depth.deeper()?;
        let (predicate, operand) =
            (|inner| self.predicate(inner, depth), |inner| Operand::of(inner, self.schema, depth));
        // A name that is no column was most likely meant as text.
        let value = |inner: &Expr| {
            Operand::of(inner, self.schema, depth).map_err(|error| match error.downcast_ref() {
                Some(Error::NoSuchColumn { column, .. }) => anyhow::anyhow!(name_for_a_value(column)),
                _ => error,
            })
        };
        let pair = |left, right| {
            Ok::<_, anyhow::Error>(match operand(left)? {
                column @ Operand::Column(_) => (column, value(right)?),
                other => (other, operand(right)?),
            })
        };
        Ok(match expression {
            Expr::Nested(inner) => predicate(inner)?,
            Expr::BinaryOp { op: op @ (BinaryOperator::And | BinaryOperator::Or), .. } => {
                let members = chain(expression, op).into_iter().map(predicate).collect::<Result<Vec<_>>>()?;
                Predicate::join(*op == BinaryOperator::Or, members)
            }
            Expr::UnaryOp { op: UnaryOperator::Not, expr } => predicate(expr)?.negated_if(true),
            Expr::IsTrue(inner) => predicate(inner)?.unknown_as(false),
            Expr::IsNotTrue(inner) => predicate(inner)?.unknown_as(false).negated_if(true),
            Expr::IsFalse(inner) => predicate(inner)?.unknown_as(true).negated_if(true),
            Expr::IsNotFalse(inner) => predicate(inner)?.unknown_as(true),
            Expr::IsNull(inner) | Expr::IsNotNull(inner) if !is_predicate(inner) => {
                self.is_null(operand(inner)?, matches!(expression, Expr::IsNull(_)))?
            }
            Expr::IsUnknown(inner) | Expr::IsNull(inner) => self.is_unknown(predicate(inner)?)?,
            Expr::IsNotUnknown(inner) | Expr::IsNotNull(inner) => self.is_unknown(predicate(inner)?)?.negated_if(true),
            Expr::IsDistinctFrom(left, right) | Expr::IsNotDistinctFrom(left, right) => {
                let (left, right) = pair(left, right)?;
                self.same(left, right)?.negated_if(matches!(expression, Expr::IsDistinctFrom(..)))
            }
            Expr::BinaryOp { left, op: BinaryOperator::Spaceship, right } => {
                let (left, right) = pair(left, right)?;
                self.same(left, right)?
            }
            Expr::BinaryOp { left, op: op @ (Eq | NotEq), right }
                if matches!(**left, Expr::Nested(_)) && is_predicate(left) =>
            {
                let Operand::Constant(Constant::Bool(wanted)) = operand(right)? else {
                    return Err(unsupported(expression));
                };
                predicate(left)?.negated_if(wanted != (*op == Eq))
            }
            Expr::BinaryOp { left, op, right } if is_comparison(op) || like_operator(op).is_some() => {
                let (left, right) = pair(left, right)?;
                self.compare(left, op, right)?
            }
            Expr::Between { expr, negated, low, high } => {
                let (own, low) = pair(expr, low)?;
                let high = if matches!(own, Operand::Column(_)) { value(high) } else { operand(high) }?;
                self.between(own, low, high)?.negated_if(*negated)
            }
            Expr::In { expr, target: InTarget::List(list), negated, .. } => {
                let own = operand(expr)?;
                let item = |item| if matches!(own, Operand::Column(_)) { value(item) } else { operand(item) };
                self.any(&own, &Eq, list.iter().map(item).collect::<Result<_>>()?, false)?.negated_if(*negated)
            }
            Expr::AnyOp { left, compare_op, right, .. } => {
                self.any(&operand(left)?, compare_op, value(right)?.items()?, false)?
            }
            Expr::AllOp { left, compare_op, right } => {
                self.any(&operand(left)?, compare_op, value(right)?.items()?, true)?.negated_if(true)
            }
            Expr::Like { negated, any, expr, pattern, escape_char }
            | Expr::ILike { negated, any, expr, pattern, escape_char } => {
                let like = (
                    escape(escape_char.as_deref().map(operand).transpose()?)?,
                    matches!(expression, Expr::ILike { .. }),
                );
                let (own, patterns) = match pair(expr, pattern)? {
                    (own, Operand::Row(patterns)) if *any => (own, patterns),
                    (own, patterns) => (own, if *any { patterns.items()? } else { vec![patterns] }),
                };
                let each = |pattern| Ok(self.like(own.clone(), pattern, Some(like))?.negated_if(*negated));
                Predicate::join(true, patterns.into_iter().map(each).collect::<Result<Vec<_>>>()?)
            }
            _ => match operand(expression)? {
                Operand::Column(column) => {
                    let is_bool = column.require(DataType::Bool, "so it needs a comparison")?;
                    self.condition(&column, Vec::from_iter(is_bool.then_some(Test::Equal(Literal::On(true.into())))))?
                }
                Operand::Constant(Constant::Bool(value)) => value.into(),
                Operand::Constant(Constant::Null) => Predicate::Constant(None),
                Operand::Constant(Constant::Number(digit)) if digit == "0" || digit == "1" => (digit == "1").into(),
                _ => bail!("{} is a value, where a condition is needed", excerpt(&expression.to_string())),
            },
        })
    }

    fn condition(&self, column: &Column<'_>, tests: Vec<Test>) -> Result<Predicate> {
        self.count(1).map(|()| Predicate::Condition(Condition::new(column.place, tests)))
    }

    /// `IS NULL`, or else `IS NOT NULL`. Of a row, either must hold for every item.
    fn is_null(&self, operand: Operand<'s>, is_null: bool) -> Result<Predicate> {
        Ok(match operand {
            Operand::Column(column) => self.condition(&column, vec![Test::Null])?.negated_if(!is_null),
            Operand::Constant(constant) => ((constant == Constant::Null) == is_null).into(),
            Operand::Parameter(number) => Predicate::NullParameter(number, is_null),
            Operand::Row(items) => Predicate::join(
                false,
                items.into_iter().map(|item| self.is_null(item, is_null)).collect::<Result<Vec<_>>>()?,
            ),
            Operand::Text(_) | Operand::Array(_) => bail!("IS NULL needs a column, a value or a row"),
        })
    }

    fn is_unknown(&self, predicate: Predicate) -> Result<Predicate> {
        self.count(predicate.atoms())?;
        Ok(Predicate::join(false, [predicate.clone().unknown_as(true), predicate.unknown_as(false).negated_if(true)]))
    }

    /// `IS NOT DISTINCT FROM`
    fn same(&self, left: Operand<'s>, right: Operand<'s>) -> Result<Predicate> {
        Ok(match (left, right) {
            (Operand::Row(left), Operand::Row(right)) => {
                Predicate::join(false, pairs(left, right)?.map(|(a, b)| self.same(a, b)).collect::<Result<Vec<_>>>()?)
            }
            (Operand::Constant(Constant::Null), other) | (other, Operand::Constant(Constant::Null)) => {
                self.is_null(other, true)?
            }
            (Operand::Column(column), value @ Operand::Parameter(_))
            | (value @ Operand::Parameter(_), Operand::Column(column))
                if column.case == Case::Sensitive =>
            {
                self.condition(&column, vec![Test::Same(literal(&column, &value)?)])?.unknown_as(false)
            }
            (Operand::Parameter(_) | Operand::Text(_), _) | (_, Operand::Parameter(_) | Operand::Text(_)) => {
                bail!("IS DISTINCT FROM takes a parameter only as it is, beside a column")
            }
            (left, right) => self.compare(left, &Eq, right)?.unknown_as(false),
        })
    }

    fn compare(&self, left: Operand<'s>, operator: &BinaryOperator, right: Operand<'s>) -> Result<Predicate> {
        if let Some((negated, ignores_case)) = like_operator(operator) {
            return Ok(self.like(left, right, Some((Some('\\'), ignores_case)))?.negated_if(negated));
        }
        ensure!(is_comparison(operator), "`{operator}` is not supported");
        let (inclusive, is_less) = (matches!(operator, LtEq | GtEq), matches!(operator, Lt | LtEq));
        match (left, right) {
            (left, right) if *operator == NotEq => Ok(self.compare(left, &Eq, right)?.negated_if(true)),
            (Operand::Row(left), Operand::Row(right)) => self.compare_rows(left, operator, right),
            (Operand::Constant(left), Operand::Constant(right)) => {
                let holds = |order: Ordering| {
                    if order.is_eq() {
                        inclusive || *operator == Eq
                    } else {
                        *operator != Eq && order.is_lt() == is_less
                    }
                };
                self.count(1).and(left.compare(&right).map(|order| Predicate::Constant(order.map(holds))))
            }
            (Operand::Column(column), value) if *operator == Eq && !is_plain(&column, &value) => {
                self.like(Operand::Column(column), value, None)
            }
            (Operand::Column(column), value) => {
                let literal = literal(&column, &value)?;
                let test = match operator {
                    Eq => Test::Equal(literal),
                    _ if is_less => Test::Less(literal, inclusive),
                    _ => Test::Greater(literal, inclusive),
                };
                self.condition(&column, vec![test])
            }
            (value, column @ Operand::Column(_)) => {
                let mirrored =
                    [(Lt, Gt), (LtEq, GtEq), (Gt, Lt), (GtEq, LtEq)].into_iter().find(|(own, _)| own == operator);
                self.compare(column, &mirrored.map_or(Eq, |(_, mirrored)| mirrored), value)
            }
            _ => bail!("a comparison needs a column and a value, or two rows"),
        }
    }

    /// The first pair that is not equal decides.
    fn compare_rows(
        &self,
        left: Vec<Operand<'s>>,
        operator: &BinaryOperator,
        right: Vec<Operand<'s>>,
    ) -> Result<Predicate> {
        let mut pairs = pairs(left, right)?.rev();
        let (a, b) = pairs.next().context("a row needs a value")?;
        pairs.try_fold(self.compare(a, operator, b)?, |rest, (a, b)| {
            let rest = Predicate::join(false, [self.compare(a.clone(), &Eq, b.clone())?, rest]);
            Ok(match operator {
                Eq => rest,
                _ => Predicate::join(
                    true,
                    [self.compare(a, if matches!(operator, Lt | LtEq) { &Lt } else { &Gt }, b)?, rest],
                ),
            })
        })
    }

    fn between(&self, own: Operand<'s>, low: Operand<'s>, high: Operand<'s>) -> Result<Predicate> {
        match own {
            Operand::Column(column) => {
                self.condition(&column, vec![Test::Between(literal(&column, &low)?, literal(&column, &high)?)])
            }
            _ => Ok(Predicate::join(false, [self.compare(own.clone(), &GtEq, low)?, self.compare(own, &LtEq, high)?])),
        }
    }

    /// Whether the comparison holds for any of the items, or if `negated` fails for any.
    fn any(
        &self,
        own: &Operand<'s>,
        operator: &BinaryOperator,
        items: Vec<Operand<'s>>,
        negated: bool,
    ) -> Result<Predicate> {
        if let Operand::Column(column) = own
            && *operator == if negated { NotEq } else { Eq }
            && !items.is_empty()
            && items.iter().all(|item| is_plain(column, item))
        {
            return self.condition(
                column,
                items.iter().map(|item| literal(column, item).map(Test::Equal)).collect::<Result<_>>()?,
            );
        }
        let each = |item| Ok(self.compare(own.clone(), operator, item)?.negated_if(negated));
        Ok(Predicate::join(true, items.into_iter().map(each).collect::<Result<Vec<_>>>()?))
    }

    /// `LIKE` or `ILIKE`, or with `None` an equality of text.
    fn like(&self, own: Operand<'s>, pattern: Operand<'s>, like: Option<Like>) -> Result<Predicate> {
        let Operand::Column(column) = own else { bail!("LIKE needs a column on its left") };
        if !column.require(DataType::Text, "and LIKE needs text")? {
            return self.condition(&column, vec![Test::Equal(Literal::On(Value::Null))]);
        }
        let pieces = pattern
            .pieces()
            .with_context(|| format!("column `{}` needs text in single quotes", column.field().name))?;
        let (escape, ignores_case) = (like.map(|(escape, _)| escape), like.is_some_and(|(_, ignores)| ignores));
        ensure!(
            !ignores_case || column.case != Case::Upper,
            "ILIKE of `upper` is not supported: use the column itself"
        );
        let (is_whole, case) = (
            !pieces.iter().any(|piece| matches!(piece, Piece::Parameter(..))),
            if ignores_case { Case::Lower } else { column.case },
        );
        let pattern =
            Pattern { column: column.place, pieces, escape, case, ignores_case, negated: false, unknown: None };
        self.count(1)?;
        Ok(match is_whole.then(|| pattern.bind(&[])).transpose()? {
            Some(BoundPattern::Condition(condition)) => Predicate::Condition(condition),
            _ => Predicate::Pattern(pattern),
        })
    }
}

fn name_for_a_value(name: &str) -> String {
    let advice = Some(keywords::advice(name)).filter(|advice| !advice.is_empty());
    let advice = advice.unwrap_or(": it needs a value, and text goes in single quotes");
    format!("a column is compared with the name {}{advice}", excerpt(name))
}

/// Whether a comparison needs no pattern.
fn is_plain(column: &Column<'_>, value: &Operand<'_>) -> bool {
    column.case == Case::Sensitive && !matches!(value, Operand::Text(_))
}

fn literal(column: &Column<'_>, value: &Operand<'_>) -> Result<Literal> {
    ensure!(
        is_plain(column, value),
        "`lower`, `upper` and `||` of a column or a parameter go only with =, IN and LIKE"
    );
    match value {
        Operand::Constant(constant) => column.literal(constant),
        Operand::Parameter(number) => column.parameter(*number),
        Operand::Column(other) => bail!(name_for_a_value(&other.field().name)),
        _ => bail!("column `{}` is compared with a row or an array, and needs one value", column.field().name),
    }
}

fn pairs<T>(left: Vec<T>, right: Vec<T>) -> Result<impl DoubleEndedIterator<Item = (T, T)>> {
    let (one, other, most) = (left.len(), right.len(), cardindex_core::MAX_COLUMNS);
    ensure!(one == other, "a row of {one} values is compared with one of {other}");
    ensure!(one <= most, "a row has more than the limit of {most} values");
    Ok(left.into_iter().zip(right))
}

/// As in PostgreSQL, a backslash escapes unless `ESCAPE` names another character or none.
fn escape(given: Option<Operand<'_>>) -> Result<Option<char>> {
    match given {
        None => Ok(Some('\\')),
        Some(Operand::Constant(Constant::Text(text))) if text.chars().count() <= 1 => Ok(text.chars().next()),
        Some(_) => bail!("ESCAPE needs one character in single quotes"),
    }
}

/// Of PostgreSQL's `~~` and its like: whether it is negated, and whether it ignores letter case.
fn like_operator(operator: &BinaryOperator) -> Option<(bool, bool)> {
    match operator {
        BinaryOperator::PGLikeMatch => Some((false, false)),
        BinaryOperator::PGILikeMatch => Some((false, true)),
        BinaryOperator::PGNotLikeMatch => Some((true, false)),
        BinaryOperator::PGNotILikeMatch => Some((true, true)),
        _ => None,
    }
}

/// Whether an expression has a truth value and is no plain operand.
fn is_predicate(expression: &Expr) -> bool {
    use Expr::*;
    match expression {
        Nested(inner) => is_predicate(inner),
        BinaryOp { op, .. } => {
            is_comparison(op)
                || like_operator(op).is_some()
                || matches!(op, BinaryOperator::And | BinaryOperator::Or | BinaryOperator::Spaceship)
        }
        UnaryOp { op, .. } => *op == UnaryOperator::Not,
        Identifier(_) | CompoundIdentifier(_) | Value(_) | TypedString(_) | Cast { .. } | Function(_) | Tuple(_) => {
            false
        }
        _ => true,
    }
}

/// The operands of a run of one operator, from left to right. It may be too long to recurse over.
pub fn chain<'e>(mut expression: &'e Expr, operator: &BinaryOperator) -> Vec<&'e Expr> {
    let mut operands = Vec::new();
    // With `==`, the compiler tests the fields of other variants ahead of the loop, which memcheck reports in the host.
    while let Expr::BinaryOp { left, op, right } = expression
        && std::mem::discriminant(op) == std::mem::discriminant(operator)
    {
        operands.push(&**right);
        expression = left;
    }
    operands.push(expression);
    operands.reverse();
    operands
}
