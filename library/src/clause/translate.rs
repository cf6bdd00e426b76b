//! Turns a parsed expression into conditions on columns, or names what stands in the way.

use std::cell::Cell;

use anyhow::{Context, Result, anyhow, bail, ensure};
use cardindex_builder::Field;
use cardindex_core::{DataType, Value};
use sqlparser::ast::{self, BinaryOperator, Expr, InTarget, UnaryOperator};

use super::condition::{Condition, Test};
use super::literal::Literal;
use super::syntax;
use crate::names;
use crate::spelling::excerpt;

const SUPPORTED: &str = "a clause is AND over = <> < <= > >=, BETWEEN, IN, IS NULL and LIKE 'prefix%'";

/// A table's columns, and which of them are known to hold no value.
pub struct Schema<'s> {
    fields: &'s [Field],
    vacant: u32,
    /// The bits of `vacant` that a condition has relied on.
    pub assumed: Cell<u32>,
}

impl<'s> Schema<'s> {
    pub fn new(fields: &'s [Field], vacant: u32) -> Self {
        Self { fields, vacant, assumed: Cell::new(0) }
    }
}

/// The operands of a tree of `AND`s, from left to right.
pub fn conditions(expression: &Expr, schema: &Schema<'_>) -> Result<Vec<Condition>> {
    let (mut pending, mut conditions) = (vec![expression], Vec::new());
    while let Some(expression) = pending.pop() {
        match bare(expression) {
            Expr::BinaryOp { left, op: BinaryOperator::And, right } => pending.extend([&**right, &**left]),
            Expr::Value(value) if value.value == ast::Value::Boolean(true) => {}
            predicate => conditions.push(condition(predicate, schema)?),
        }
    }
    Ok(conditions)
}

fn condition(predicate: &Expr, schema: &Schema<'_>) -> Result<Condition> {
    let column = |operand| Column::find(operand, schema);
    match predicate {
        Expr::BinaryOp { left, op, right } => comparison(left, op, right, schema),
        Expr::IsNull(operand) => Ok(column(operand)?.any_of(vec![Test::Null], false)),
        Expr::IsNotNull(operand) => Ok(column(operand)?.any_of(vec![Test::Null], true)),
        Expr::Between { expr, negated, low, high } => {
            let column = column(expr)?;
            let (low, high) = (column.literal(low)?, column.literal(high)?);
            // Two ranges, since with one bound NULL the other side of NOT BETWEEN still holds.
            let tests = match negated {
                true => vec![Test::Less(low, false), Test::Greater(high, false)],
                false => vec![Test::Between(low, high)],
            };
            Ok(column.any_of(tests, false))
        }
        Expr::In { expr, target: InTarget::List(list), negated, .. } => {
            let column = column(expr)?;
            let tests = list.iter().map(|item| column.literal(item).map(Test::Equal)).collect::<Result<_>>()?;
            Ok(column.any_of(tests, *negated))
        }
        Expr::Like { negated, expr, pattern, escape_char, .. } => {
            let column = column(expr)?;
            Ok(column.any_of(vec![column.like(pattern, escape_char.as_deref())?], *negated))
        }
        Expr::Identifier(_) => column(predicate)?.is(true),
        Expr::IsTrue(operand) => column(operand)?.is(true),
        Expr::IsFalse(operand) => column(operand)?.is(false),
        Expr::UnaryOp { op: UnaryOperator::Not, expr } if is_name(expr) => column(expr)?.is(false),
        _ => Err(unsupported(predicate)),
    }
}

fn comparison(left: &Expr, operator: &BinaryOperator, right: &Expr, schema: &Schema<'_>) -> Result<Condition> {
    use BinaryOperator::{Eq, Gt, GtEq, Lt, LtEq, NotEq};
    let compares = |operator: &BinaryOperator| matches!(operator, Eq | NotEq | Lt | LtEq | Gt | GtEq);
    ensure!(compares(operator), "`{operator}` is not supported: {SUPPORTED}");
    let is_chain = [left, right].iter().any(|side| matches!(bare(side), Expr::BinaryOp { op, .. } if compares(op)));
    ensure!(!is_chain, "one comparison follows another: join them with AND, or use BETWEEN");
    let swapped = is_name(right) && !is_name(left);
    let (name, literal) = if swapped { (right, left) } else { (left, right) };
    let column = Column::find(name, schema)?;
    let (literal, inclusive) = (column.literal(literal)?, matches!(operator, LtEq | GtEq));
    let test = match operator {
        Eq | NotEq => Test::Equal(literal),
        _ if matches!(operator, Lt | LtEq) != swapped => Test::Less(literal, inclusive),
        _ => Test::Greater(literal, inclusive),
    };
    Ok(column.any_of(vec![test], *operator == NotEq))
}

fn bare(mut expression: &Expr) -> &Expr {
    while let Expr::Nested(inner) = expression {
        expression = inner;
    }
    expression
}

fn is_name(expression: &Expr) -> bool {
    matches!(bare(expression), Expr::Identifier(_))
}

fn string(expression: &Expr) -> Option<&str> {
    match bare(expression) {
        Expr::Value(ast::ValueWithSpan { value: ast::Value::SingleQuotedString(text), .. }) => Some(text),
        _ => None,
    }
}

fn parameter(expression: &Expr) -> Option<usize> {
    match bare(expression) {
        Expr::Value(ast::ValueWithSpan { value: ast::Value::Placeholder(spelling), .. }) => syntax::parameter(spelling),
        _ => None,
    }
}

fn unsupported(expression: &Expr) -> anyhow::Error {
    let what = match bare(expression) {
        Expr::BinaryOp { op, .. } => op.to_string(),
        Expr::UnaryOp { op, .. } => op.to_string(),
        Expr::ILike { .. } => "ILIKE".into(),
        other => other.to_string(),
    };
    anyhow!("{} is not supported: {SUPPORTED}", excerpt(&what))
}

/// The column that a predicate is about.
struct Column<'f> {
    place: usize,
    field: &'f Field,
    schema: &'f Schema<'f>,
}

impl<'f> Column<'f> {
    fn find(operand: &Expr, schema: &'f Schema<'f>) -> Result<Self> {
        let name = match bare(operand) {
            Expr::Identifier(name) => name.value.clone(),
            Expr::CompoundIdentifier(_) => operand.to_string(),
            Expr::Value(_) => bail!("{} is a value, where a column is needed", excerpt(&operand.to_string())),
            other => return Err(unsupported(other)),
        };
        let place = names::find(schema.fields.iter().map(|field| &*field.name), &name)?;
        Ok(Self { place, field: &schema.fields[place], schema })
    }

    /// Whether the column holds no value, for a condition that would otherwise be refused.
    fn assume_vacant(&self) -> bool {
        let bit = self.schema.vacant & 1u32.unbounded_shl(self.place as u32);
        self.schema.assumed.set(self.schema.assumed.get() | bit);
        bit != 0
    }

    fn any_of(&self, tests: Vec<Test>, negated: bool) -> Condition {
        Condition { column: self.place, tests, negated }
    }

    fn is(&self, value: bool) -> Result<Condition> {
        let Field { name, data_type } = self.field;
        if *data_type != DataType::Bool {
            ensure!(self.assume_vacant(), "column `{name}` is {data_type}, so it needs a comparison");
            return Ok(self.any_of(Vec::new(), false));
        }
        Ok(self.any_of(vec![Test::Equal(Literal::On(value.into()))], false))
    }

    fn literal(&self, operand: &Expr) -> Result<Literal> {
        if let Some(number) = parameter(operand) {
            return Ok(Literal::Parameter(number));
        }
        let Field { name, data_type } = self.field;
        let is_number = |operand: &Expr| matches!(operand, Expr::Value(v) if matches!(v.value, ast::Value::Number(..)));
        // A cast to a date would drop the time of day, and the literal would no longer mean what it says.
        let typed = |text: &str, kind: &ast::DataType| match kind {
            ast::DataType::Date if !text.contains(':') => Ok((text.to_owned(), true)),
            ast::DataType::Timestamp(..) => Ok((text.to_owned(), true)),
            _ => Err(unsupported(operand)),
        };
        let (text, is_quoted) = match bare(operand) {
            Expr::Value(value) => match &value.value {
                ast::Value::Null => return Ok(Literal::On(Value::Null)),
                ast::Value::SingleQuotedString(text) => (text.clone(), true),
                ast::Value::Number(..) | ast::Value::Boolean(_) => (value.to_string(), false),
                _ => return Err(unsupported(operand)),
            },
            Expr::UnaryOp { op: sign @ (UnaryOperator::Minus | UnaryOperator::Plus), expr } if is_number(expr) => {
                (format!("{sign}{expr}"), false)
            }
            Expr::TypedString(ast::TypedString { data_type, value, .. }) => {
                typed(&value.value.clone().into_string().unwrap_or_default(), data_type)?
            }
            Expr::Cast { expr, data_type, .. } => typed(string(expr).ok_or_else(|| unsupported(operand))?, data_type)?,
            Expr::Identifier(other) => bail!(
                "column `{name}` is compared with the name {}: it needs a value, and text goes in single quotes",
                excerpt(&other.value)
            ),
            Expr::BinaryOp { .. } if matches!(data_type, DataType::Date | DataType::Timestamp(_)) => {
                bail!("column `{name}` is {data_type}: it needs a plain date in single quotes, such as '2024-01-31'")
            }
            other => return Err(unsupported(other)),
        };
        let advice = match data_type {
            DataType::Text => ": put it in single quotes",
            DataType::Date | DataType::Timestamp(_) => ": write '2024-01-31' or '2024-01-31 14:05:00'",
            _ => "",
        };
        Literal::parse(&text, *data_type)
            .filter(|_| is_quoted || *data_type != DataType::Text)
            .or_else(|| self.assume_vacant().then_some(Literal::On(Value::Null)))
            .with_context(|| format!("column `{name}` is {data_type}, and {} is not{advice}", excerpt(&text)))
    }

    /// As in PostgreSQL, a backslash escapes unless `ESCAPE` names another character or none.
    fn like(&self, pattern: &Expr, escape: Option<&Expr>) -> Result<Test> {
        let Field { name, data_type } = self.field;
        let test = || {
            ensure!(*data_type == DataType::Text, "LIKE needs text, and column `{name}` is {data_type}");
            let escape = escape.map_or(Some("\\"), string).filter(|escape| escape.chars().count() <= 1);
            let escape = escape.context("ESCAPE needs one character in single quotes")?.chars().next();
            match parameter(pattern) {
                Some(parameter) => Ok(Test::Like { parameter, escape }),
                None => Ok(Test::like(string(pattern).context("LIKE needs a pattern in single quotes")?, escape)?),
            }
        };
        test()
            .or_else(|error| if self.assume_vacant() { Ok(Test::Equal(Literal::On(Value::Null))) } else { Err(error) })
    }
}
