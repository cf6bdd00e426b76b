//! Works out what stands on one side of a comparison.

use anyhow::{Result, anyhow, bail, ensure};
use cardindex_core::Case;
use sqlparser::ast::{self, BinaryOperator, Expr, FunctionArg, FunctionArgExpr, UnaryOperator};

use super::cast::Target;
use super::column::Column;
use super::constant::Constant;
use super::interval::Interval;
use super::pattern::{self, Piece};
use super::schema::Schema;
use super::syntax::{self, Depth};
use crate::spelling::excerpt;

#[derive(Clone)]
pub enum Operand<'s> {
    Column(Column<'s>),
    Constant(Constant),
    Parameter(usize),
    /// Text that is made with parameters: `'%' || lower(?)`.
    Text(Vec<Piece>),
    Row(Vec<Self>),
    Array(Vec<Self>),
}

/// An error that names what a clause cannot have.
pub fn unsupported(expression: &Expr) -> anyhow::Error {
    let what = match expression {
        Expr::Nested(inner) => return unsupported(inner),
        Expr::BinaryOp { op, .. } => op.to_string(),
        Expr::UnaryOp { op, .. } => op.to_string(),
        other => other.to_string(),
    };
    anyhow!(
        "{} is not supported here: a clause is AND, OR and NOT over comparisons of a column with a value",
        excerpt(&what)
    )
}

impl<'s> Operand<'s> {
    pub fn of(expression: &Expr, schema: &'s Schema<'s>, depth: Depth) -> Result<Self> {
        let depth = depth.deeper()?;
        let of = |inner: &Expr| Self::of(inner, schema, depth);
        let constant = |inner: &Expr| match of(inner)? {
            Self::Constant(constant) => Ok(constant),
            _ => Err(unsupported(expression)),
        };
        Ok(match expression {
            Expr::Nested(inner) => of(inner)?,
            Expr::Identifier(name) => Self::Column(Column::new(schema.find(std::slice::from_ref(name))?, schema)),
            Expr::CompoundIdentifier(parts) => Self::Column(Column::new(schema.find(parts)?, schema)),
            Expr::Value(value) => match syntax::parameter(&value.value) {
                Some(number) => Self::Parameter(number),
                None => Self::Constant(Constant::of(&value.value)?),
            },
            Expr::TypedString(typed) => of(&Expr::Value(typed.value.clone()))?.cast(&typed.data_type)?,
            Expr::Cast { expr, data_type, format: None, .. } => of(expr)?.cast(data_type)?,
            Expr::Interval(ast::Interval { value, leading_field, last_field: None, .. }) => {
                let unit = leading_field.as_ref().map(ToString::to_string).unwrap_or_default();
                Self::Constant(Constant::Interval(Interval::parse(&format!("{} {unit}", constant(value)?))?))
            }
            Expr::UnaryOp { op: UnaryOperator::Minus, expr } => Self::Constant(constant(expr)?.negative()?),
            Expr::UnaryOp { op: UnaryOperator::Plus, expr } => Self::Constant(constant(expr)?.negative()?.negative()?),
            Expr::BinaryOp { left, op: BinaryOperator::StringConcat, right } => {
                let pieces = of(left)?.pieces().zip(of(right)?.pieces()).ok_or_else(|| unsupported(expression))?;
                Self::text([pieces.0, pieces.1].concat())
            }
            Expr::BinaryOp { left, op, right } => {
                if is_comparison(op) {
                    // An operator that binds more tightly than its writer thought is the likelier fault.
                    of(left).and(of(right))?;
                    bail!("one comparison follows another: join them with AND, or use BETWEEN");
                }
                use BinaryOperator::{Divide, Minus, Modulo, Multiply, Plus};
                ensure!(matches!(op, Plus | Minus | Multiply | Divide | Modulo), unsupported(expression));
                Self::Constant(constant(left)?.calculate(op, constant(right)?)?)
            }
            Expr::Tuple(items) => Self::Row(items.iter().map(of).collect::<Result<_>>()?),
            Expr::Array(array) => Self::Array(array.elem.iter().map(of).collect::<Result<_>>()?),
            Expr::Function(function) => {
                let arguments = arguments(function).ok_or_else(|| unsupported(expression))?;
                match (&*function.name.to_string().to_ascii_lowercase(), &arguments[..]) {
                    ("lower" | "lcase", [text]) => of(text)?.folded(Case::Lower)?,
                    ("upper" | "ucase", [text]) => of(text)?.folded(Case::Upper)?,
                    ("date", [time]) => of(time)?.cast(&ast::DataType::Date)?,
                    ("row", items) => Self::Row(items.iter().map(|item| of(item)).collect::<Result<_>>()?),
                    _ => return Err(unsupported(expression)),
                }
            }
            _ => return Err(unsupported(expression)),
        })
    }

    /// A cast leaves a parameter as it is, since its value comes with a type.
    fn cast(self, data_type: &ast::DataType) -> Result<Self> {
        if let ast::DataType::Array(ast::ArrayElemTypeDef::SquareBracket(item_type, _)) = data_type {
            return Ok(Self::Array(self.items()?.into_iter().map(|item| item.cast(item_type)).collect::<Result<_>>()?));
        }
        Ok(match (self, Target::of(data_type)?) {
            (Self::Column(column), target) => Self::Column(column.cast(target)?),
            (Self::Constant(constant), target) => Self::Constant(target.apply(constant)?),
            (own @ Self::Parameter(_), _) | (own @ Self::Text(_), Target::Text(None)) => own,
            _ => bail!("a cast of a row or an array to {} is not supported", excerpt(&data_type.to_string())),
        })
    }

    fn folded(self, case: Case) -> Result<Self> {
        let fold = |piece| match piece {
            Piece::Text(text) => Ok(Piece::Text(pattern::fold(&text, case))),
            Piece::Parameter(number, Case::Sensitive) => Ok(Piece::Parameter(number, case)),
            Piece::Parameter(..) => bail!("`lower` of `upper` is not supported"),
            Piece::Null => Ok(Piece::Null),
        };
        match self {
            Self::Column(column) => column.folded(case).map(Self::Column),
            other => {
                let pieces = other.pieces().ok_or_else(|| anyhow!("`lower` and `upper` need text in single quotes"))?;
                Ok(Self::text(pieces.into_iter().map(fold).collect::<Result<_>>()?))
            }
        }
    }

    /// It is a constant where no piece is a parameter.
    fn text(pieces: Vec<Piece>) -> Self {
        let plain = pieces.iter().map(|piece| if let Piece::Text(text) = piece { Some(&**text) } else { None });
        match plain.collect() {
            Some(text) => Self::Constant(Constant::Text(text)),
            None if pieces.contains(&Piece::Null) => Self::Constant(Constant::Null),
            None => Self::Text(pieces),
        }
    }

    /// Its text, if it is text and no column.
    pub fn pieces(self) -> Option<Vec<Piece>> {
        match self {
            Self::Constant(Constant::Text(text)) => Some(vec![Piece::Text(text)]),
            Self::Constant(Constant::Null) => Some(vec![Piece::Null]),
            Self::Parameter(number) => Some(vec![Piece::Parameter(number, Case::Sensitive)]),
            Self::Text(pieces) => Some(pieces),
            _ => None,
        }
    }

    /// The items of an array.
    pub fn items(self) -> Result<Vec<Self>> {
        match self {
            Self::Array(items) => Ok(items),
            Self::Constant(Constant::Null) => Ok(vec![self]),
            Self::Constant(Constant::Text(text)) => {
                ensure!(text.matches(',').count() < syntax::MAX_LIST, syntax::too_long_a_list());
                Ok(Constant::items(&text)?.into_iter().map(Self::Constant).collect())
            }
            _ => bail!("ANY and ALL need an array of values, such as ARRAY[1, 2] or '{{1,2}}'"),
        }
    }
}

pub fn is_comparison(operator: &BinaryOperator) -> bool {
    use BinaryOperator::{Eq, Gt, GtEq, Lt, LtEq, NotEq};
    matches!(operator, Eq | NotEq | Lt | LtEq | Gt | GtEq)
}

/// The arguments of a call that has nothing else.
fn arguments(function: &ast::Function) -> Option<Vec<&Expr>> {
    let ast::FunctionArguments::List(list) = &function.args else { return None };
    let is_plain = function.parameters == ast::FunctionArguments::None && list.clauses.is_empty();
    let plain = |argument| match argument {
        &FunctionArg::Unnamed(FunctionArgExpr::Expr(ref expression)) if is_plain => Some(expression),
        _ => None,
    };
    list.args.iter().map(plain).collect()
}
