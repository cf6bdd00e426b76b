//! AND, OR, NOT and patterns as plain data, evaluated row by row in three-valued logic with none of the product's code.

use cardindex_core::{Case, Connective, DataType, Model, Query};
use rand::Rng;
use rand::seq::IndexedRandom;

use crate::oracle::{Clause, Datum, Pcg64, Set, Table};

#[derive(Clone, Debug)]
pub enum Logic {
    Atom(Clause),
    Like(usize, Vec<u8>, Case),
    Group(Connective, Vec<Logic>),
}

/// A text's characters. A byte that is no UTF-8 is one, beyond them all.
fn characters(text: &[u8], case: Case) -> Vec<u32> {
    let map = |own: char| match (case, Vec::from_iter(own.to_uppercase())) {
        (Case::Lower, _) => own.to_lowercase().next().unwrap(),
        (Case::Upper, upper) if upper.len() == 1 => upper[0],
        _ => own,
    };
    let chunks = text.utf8_chunks().map(|chunk| {
        let invalid = chunk.invalid().iter().map(|&byte| 0x11_0000 + u32::from(byte));
        Vec::from_iter(chunk.valid().chars().map(map).map(u32::from).chain(invalid))
    });
    chunks.flatten().collect()
}

/// By dynamic programming: `reached[n]` says that the pattern so far matches the first `n` characters.
pub fn like(text: &[u8], pattern: &[u8], case: Case) -> bool {
    let (text, mut pattern) = (characters(text, case), characters(pattern, case).into_iter());
    let mut reached = Vec::from_iter((0..=text.len()).map(|length| length == 0));
    while let Some(symbol) = pattern.next() {
        let plain = if symbol == u32::from('\\') { pattern.next().unwrap_or(symbol) } else { symbol };
        let first = reached.iter().position(|&is| is).unwrap_or(usize::MAX);
        let step = |n: usize| n > 0 && reached[n - 1] && (symbol == u32::from('_') || text[n - 1] == plain);
        reached = (0..=text.len()).map(|n| if symbol == u32::from('%') { n >= first } else { step(n) }).collect();
    }
    reached[text.len()]
}

impl Logic {
    /// A conjunction two times in three, and else a tree.
    pub fn random(table: &Table, random: &mut Pcg64) -> Self {
        let depth = *[0, 0, 0, 0, 2, 3].choose(random).unwrap();
        Self::group(Connective::And, table, depth, random)
    }

    pub fn group(connective: Connective, table: &Table, depth: usize, random: &mut Pcg64) -> Self {
        let mut members: Vec<Self> = table.random_clauses(random).into_iter().map(Self::Atom).collect();
        if depth == 0 {
            return Self::Group(connective, members);
        }
        members.truncate(random.random_range(0..3));
        for _ in 0..random.random_range(1..4) {
            let (column, inner): (usize, _) = (
                random.random_range(0..table.types.len()),
                [Connective::And, Connective::Or, Connective::Or, Connective::Not],
            );
            let member = match table.types[column] == DataType::Text && random.random() {
                true => Self::pattern(table, column, random),
                false => Self::group(*inner.choose(random).unwrap(), table, random.random_range(0..depth), random),
            };
            members.insert(random.random_range(0..=members.len()), member);
        }
        Self::Group(connective, members)
    }

    /// The start of a probe, with some of its bytes changed to wildcards and escapes.
    fn pattern(table: &Table, column: usize, random: &mut Pcg64) -> Self {
        let Datum::Text(mut pattern) = table.probe(column, random) else { unreachable!() };
        pattern.truncate(12);
        for _ in 0..random.random_range(0..4) {
            let start: usize = random.random_range(0..=pattern.len());
            let end: usize = random.random_range(start..=pattern.len().min(start + 3));
            pattern.splice(start..end, [*b"%%%_\\".choose(random).unwrap()]);
        }
        Self::Like(
            column,
            pattern,
            *[Case::Sensitive, Case::Sensitive, Case::Lower, Case::Upper].choose(random).unwrap(),
        )
    }

    /// Whether every column that it names passes a test.
    pub fn names_only(&self, test: &dyn Fn(usize) -> bool) -> bool {
        match self {
            Self::Atom(Clause { column, .. }) | Self::Like(column, ..) => test(*column),
            Self::Group(_, members) => members.iter().all(|member| member.names_only(test)),
        }
    }

    /// `None` is UNKNOWN.
    pub fn truth(&self, row: &[Datum]) -> Option<bool> {
        let decided_by = |members: &[Self], value: bool| {
            let mut all: Option<bool> = Some(!value);
            for member in members {
                match member.truth(row) {
                    Some(own) if own == value => return Some(value),
                    own => all = own.and(all),
                }
            }
            all
        };
        match self {
            Self::Atom(clause) if row[clause.column] != Datum::Null => Some(clause.holds(row)),
            Self::Atom(clause) => clause.sets.iter().any(|set| matches!(set, Set::Null)).then_some(!clause.negated),
            Self::Like(column, pattern, case) => match &row[*column] {
                Datum::Text(text) => Some(like(text, pattern, *case)),
                _ => None,
            },
            Self::Group(Connective::And, members) => decided_by(members, false),
            Self::Group(Connective::Or, members) => decided_by(members, true),
            Self::Group(_, members) => decided_by(members, false).map(|all| !all),
        }
    }

    /// The numbers of the rows that match.
    pub fn scan(&self, table: &Table) -> Vec<u64> {
        (0..).zip(&table.rows).filter(|(_, row)| self.truth(row) == Some(true)).map(|(number, _)| number).collect()
    }

    /// Its ranges and text, as [`Query::words`] counts them.
    fn size(&self) -> [usize; 2] {
        match self {
            Self::Atom(clause) => [clause.sets.len() + 1, clause.sets.iter().map(Set::text_bytes).sum()],
            Self::Like(_, pattern, _) => [2, 3 * pattern.len()],
            Self::Group(_, members) => members.iter().map(Self::size).fold([1, 0], |a, b| [a[0] + b[0], a[1] + b[1]]),
        }
    }

    pub fn query<'b>(&self, table: &Table, model: &Model<'_>, words: &'b mut Vec<u64>) -> Query<'b> {
        let [ranges, text] = self.size();
        *words = vec![u64::MAX; Query::words(ranges, text)];
        let mut query = Query::new(model, words);
        match self {
            Self::Group(Connective::And, members) => members.iter().for_each(|member| member.add(table, &mut query)),
            _ => self.add(table, &mut query),
        }
        query
    }

    fn add(&self, table: &Table, query: &mut Query<'_>) {
        match self {
            Self::Atom(clause) => table.add(clause, query),
            Self::Like(column, pattern, case) => query.like(*column, pattern, *case).unwrap(),
            Self::Group(connective, members) => {
                query.begin(*connective).unwrap();
                members.iter().for_each(|member| member.add(table, query));
                query.end().unwrap();
            }
        }
    }
}
