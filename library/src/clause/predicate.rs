//! A clause as AND and OR over atoms, in SQL's three-valued logic.
//!
//! NOT, `IS TRUE` and their like are pushed into the atoms, so the tree has no other operator.

use cardindex_core::Value;

use super::condition::Condition;
use super::pattern::Pattern;

/// TRUE or FALSE, or `None` for UNKNOWN.
pub type Truth = Option<bool>;

/// What has a truth value for each row.
#[derive(Clone, Debug, PartialEq)]
pub enum Predicate {
    /// The same for every row.
    Constant(Truth),
    /// A test of one column.
    Condition(Condition),
    /// A test of one column's text.
    Pattern(Pattern),
    /// Whether the parameter of this number is NULL, or with `false` is not.
    NullParameter(usize, bool),
    /// At least two members, none of them an AND.
    And(Vec<Predicate>),
    /// At least two members, none of them an OR.
    Or(Vec<Predicate>),
}

impl From<bool> for Predicate {
    fn from(value: bool) -> Self {
        Self::Constant(Some(value))
    }
}

impl Predicate {
    /// The OR of some members if `is_union`, and else their AND.
    pub fn join(is_union: bool, members: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Vec::new();
        for member in members {
            match member {
                Self::Constant(Some(value)) if value != is_union => {}
                Self::And(mut inner) if !is_union => all.append(&mut inner),
                Self::Or(mut inner) if is_union => all.append(&mut inner),
                _ => all.push(member),
            }
        }
        match all.len() {
            0 | 1 => all.pop().unwrap_or((!is_union).into()),
            _ if is_union => Self::Or(all),
            _ => Self::And(all),
        }
    }

    /// NOT of it, if `negated`.
    #[must_use]
    pub fn negated_if(self, negated: bool) -> Self {
        let not = |truth: Truth| truth.map(|value| !value);
        match self {
            _ if !negated => self,
            Self::Constant(truth) => Self::Constant(not(truth)),
            Self::Condition(own) => {
                Self::Condition(Condition { negated: !own.negated, unknown: not(own.unknown), ..own })
            }
            Self::Pattern(own) => Self::Pattern(Pattern { negated: !own.negated, unknown: not(own.unknown), ..own }),
            Self::NullParameter(number, is_null) => Self::NullParameter(number, !is_null),
            Self::And(members) => Self::Or(members.into_iter().map(|member| member.negated_if(true)).collect()),
            Self::Or(members) => Self::And(members.into_iter().map(|member| member.negated_if(true)).collect()),
        }
    }

    /// The same with `value` in place of UNKNOWN: `IS TRUE` for `false`, and `IS NOT FALSE` for `true`.
    #[must_use]
    pub fn unknown_as(self, value: bool) -> Self {
        let all = |members: Vec<Self>| members.into_iter().map(|member| member.unknown_as(value)).collect();
        match self {
            Self::Constant(truth) => truth.unwrap_or(value).into(),
            Self::Condition(own) => Self::Condition(Condition { unknown: own.unknown.or(Some(value)), ..own }),
            Self::Pattern(own) => Self::Pattern(Pattern { unknown: own.unknown.or(Some(value)), ..own }),
            Self::NullParameter(..) => self,
            Self::And(members) => Self::And(all(members)),
            Self::Or(members) => Self::Or(all(members)),
        }
    }

    /// What must all be TRUE for it to be.
    pub fn conjuncts(&self) -> &[Self] {
        match self {
            Self::And(members) => members,
            Self::Constant(Some(true)) => &[],
            _ => std::slice::from_ref(self),
        }
    }

    /// The number of its atoms.
    pub fn atoms(&self) -> usize {
        match self {
            Self::And(members) | Self::Or(members) => members.iter().map(Self::atoms).sum(),
            _ => 1,
        }
    }

    /// Whether it is TRUE for every row or for none, where that needs no look at a column.
    pub fn decided(&self, parameters: &[Value<'_>]) -> Option<bool> {
        match self {
            Self::Constant(truth) => Some(*truth == Some(true)),
            Self::NullParameter(number, is_null) => Some((parameters[*number] == Value::Null) == *is_null),
            Self::Condition(_) | Self::Pattern(_) => None,
            Self::And(members) | Self::Or(members) => {
                let (is_union, mut is_open) = (matches!(self, Self::Or(_)), false);
                let mut decided =
                    members.iter().map(|member| member.decided(parameters)).inspect(|own| is_open |= own.is_none());
                if decided.any(|own| own == Some(is_union)) { Some(is_union) } else { (!is_open).then_some(!is_union) }
            }
        }
    }
}
