//! Parses WHERE clauses: any text, which may be refused, or well-formed SQL, which must select what a scan does.

use std::sync::LazyLock;

use cardindex::internals::Plain;
use cardindex::{Index, Value};

use crate::checks::sorted;
use crate::dice::Dice;
use crate::fixtures::EVERY_TYPE;
use crate::predicate::{self, Predicate, Term};
use crate::{Outcome, literal};

static INDEX: LazyLock<Index> = LazyLock::new(|| Index::from_bytes(&EVERY_TYPE.file).unwrap());

/// The rows that a clause selects, unless it is refused.
fn select(text: &str, parameters: &[Value<'_>]) -> Option<Vec<u64>> {
    let query = INDEX.prepare(text).ok()?.bind(parameters).ok()?;
    Some(sorted(INDEX.ids(query).unwrap().map(|id| id.unwrap().0).collect()))
}

/// A value in SQL, unless it is text that is not UTF-8.
fn spell(value: Value<'_>) -> Option<String> {
    let plain = Plain(value).to_string();
    Some(match value {
        Value::Null => "NULL".into(),
        Value::Text(text) => format!("'{}'", str::from_utf8(text).ok()?.replace('\'', "''")),
        Value::Date(_) => format!("DATE '{plain}'"),
        Value::Float(float) if float.is_finite() => plain,
        Value::Timestamp { .. } | Value::Float(_) => format!("'{plain}'"),
        _ => plain,
    })
}

/// A predicate in SQL, where a clause has a way to say it.
fn sql<'v>(
    Predicate { column, negated, terms }: &Predicate<'v>,
    mut operand: impl FnMut(Value<'v>) -> Option<String>,
) -> Option<String> {
    let (not, or_equal) = (if *negated { "NOT" } else { "" }, |inclusive| if inclusive { "=" } else { "" });
    Some(match (&terms[..], negated) {
        ([], _) => return None,
        ([Term::Null], _) => format!("c{column} IS {not} NULL"),
        (&[Term::Equal(value)], _) => format!("c{column} {} {}", if *negated { "<>" } else { "=" }, operand(value)?),
        (&[Term::Less(value, inclusive)], false) => format!("c{column} <{} {}", or_equal(inclusive), operand(value)?),
        (&[Term::Greater(value, inclusive)], false) => {
            format!("{} <{} C{column}", operand(value)?, or_equal(inclusive))
        }
        (&[Term::Between(low, high)], _) => {
            format!("\"c{column}\" {not} BETWEEN {} AND {}", operand(low)?, operand(high)?)
        }
        (&[Term::Prefix(prefix)], _) => {
            let escaped = str::from_utf8(prefix).ok()?.replace('\\', r"\\").replace('%', r"\%").replace('_', r"\_");
            format!("c{column} {not} LIKE {}", spell(format!("{escaped}%").as_str().into())?)
        }
        _ => {
            let item = |term: &Term<'v>| if let Term::Equal(value) = *term { operand(value) } else { None };
            format!("(c{column} {not} IN ({}))", terms.iter().map(item).collect::<Option<Vec<_>>>()?.join(", "))
        }
    })
}

/// Whatever a clause means, it is TRUE, FALSE or UNKNOWN for each row, and just one of them.
fn assert_logic(text: &str) {
    let parts = ["IS TRUE", "IS FALSE", "IS UNKNOWN"].map(|test| select(&format!("({text}\n) {test}"), &[]));
    let (Some(rows), [Some(own), Some(others), Some(unknown)]) = (select(text, &[]), parts) else { return };
    assert_eq!(rows, own, "{text}");
    assert!(sorted([own, others, unknown].concat()).into_iter().eq(0..INDEX.model().rows()), "{text}");
}

/// Runs one input. One that begins with a byte beyond ASCII is a run of choices, and any other is a clause.
pub fn run(input: &[u8]) -> Outcome {
    if let [0x80..=0xff, choices @ ..] = input {
        let table = &EVERY_TYPE.table;
        let predicates = Predicate::several(&mut Dice::new(choices), table, false);
        let (texts, spelled): (Vec<_>, Vec<_>) =
            predicates.into_iter().filter_map(|predicate| Some((sql(&predicate, spell)?, predicate))).unzip();
        let text = texts.join(" AND ");
        let expected = Some(predicate::scan(table, &spelled));
        assert_eq!(select(&text, &[]), expected, "{text}");

        let mut values = Vec::new();
        let mut parameter = |value| {
            values.push(value);
            Some("?".into())
        };
        let text = Vec::from_iter(spelled.iter().filter_map(|predicate| sql(predicate, &mut parameter))).join(" AND ");
        assert_eq!(select(&text, &values), expected, "{text} with {values:?}");
        return Outcome::Answered;
    }
    let text = String::from_utf8_lossy(input);
    assert_logic(&text);
    text.split('\'').chain(text.split([' ', ',', '(', ')'])).for_each(literal::check);
    select(&text, &[]).map_or(Outcome::Refused, |_| Outcome::Answered)
}
