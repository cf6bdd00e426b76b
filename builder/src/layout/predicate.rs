//! A query as a tree of AND and OR, over atoms of any kind.

pub(super) enum Predicate<A> {
    /// A test of the column with this number.
    Atom(usize, A),
    All(Vec<Self>),
    Any(Vec<Self>),
}

impl<A> Predicate<A> {
    /// The same tree with other atoms. It recurses as deeply as a query's groups nest.
    pub fn map<B>(&self, convert: &impl Fn(usize, &A) -> B) -> Predicate<B> {
        let each = |members: &[Self]| members.iter().map(|member| member.map(convert)).collect();
        match self {
            Self::Atom(column, atom) => Predicate::Atom(*column, convert(*column, atom)),
            Self::All(members) => Predicate::All(each(members)),
            Self::Any(members) => Predicate::Any(each(members)),
        }
    }

    /// A bit for each column that it tests.
    pub fn columns(&self) -> u32 {
        match self {
            Self::Atom(column, _) => 1 << column,
            Self::All(members) | Self::Any(members) => members.iter().fold(0, |all, member| all | member.columns()),
        }
    }
}
