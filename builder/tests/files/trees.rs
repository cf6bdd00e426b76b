//! Queries with AND, OR, NOT and patterns. `checks` also puts random ones to every table.

use cardindex_core::Connective::{And, Not, Or};
use cardindex_core::{Case, DataType, Error, Index, MAX_DEPTH, Method, Plan, Query, Range};
use rand::Rng;

use crate::checks::{PLANS, Reader, assert_sound, drain, estimate, scratch, sorted, with_budget};
use crate::logic::{Logic, like};
use crate::oracle::{Clause, Table, quick, seeded, text, whole};

fn between(column: usize, low: i64, high: i64) -> Logic {
    Logic::Atom(Clause::between(column, whole(low), whole(high)))
}

fn pages_read(index: &Index<'_>, query: &Query<'_>) -> u64 {
    let options = with_budget(Method::Auto, 1 << 20);
    index.estimate(query, &options, &mut scratch(index.estimate_words(query, &options))).unwrap().pages_read
}

/// It has three levels of nodes, so a node is judged by what its parent left undecided.
#[test]
fn many_boxes_give_each_row_once_and_read_only_their_own_pages() {
    let random = &mut seeded(1);
    let table =
        Table::new(&[DataType::Int; 3], 90_000, |_| (0..3).map(|_| whole(random.random_range(0..1000))).collect());
    let (file, words) = (table.index(quick()), &mut Vec::new());
    let reader = Reader::new(&file);
    for (index, width) in
        [Index::open(&file).unwrap(), reader.open().unwrap()].iter().flat_map(|index| [(index, 30), (index, 400)])
    {
        let mut side = |column| Some(random.random_range(0..1000)).map(|low| between(column, low, low + width));
        let boxes = Vec::from_iter((0..24).map(|_| Logic::Group(And, (0..3).filter_map(&mut side).collect())));
        let apart: u64 = boxes.iter().map(|own| pages_read(index, &own.query(&table, index.model(), words))).sum();
        let union = Logic::Group(Or, boxes);
        for logic in [union.clone(), Logic::Group(Not, vec![union])] {
            let (query, expected) = (logic.query(&table, index.model(), words), logic.scan(&table));
            let work = &mut scratch(index.scan_words(&query));
            for plan in PLANS {
                assert_eq!(index.count(&query, plan, work), Ok(expected.len() as u64));
                assert!(sorted(drain(index.range(&query, plan, work).unwrap(), 500).unwrap()) == expected);
            }
            assert!((1..=apart).contains(&pages_read(index, &query)));
        }
    }
}

#[test]
fn the_model_sees_what_independence_misses() {
    let table = Table::correlated(20_000);
    let mut options = quick();
    options.examples = Some(300_000);
    let file = table.index(options);
    let model = *Index::open(&file).unwrap().model();
    let pair = |low| Logic::Group(And, vec![between(0, low, low + 100), between(1, low, low + 100)]);
    // Independence gives nearly twice, a ninth, and a tenth of the truth.
    for logic in [
        Logic::Group(Or, vec![between(0, 0, 99), between(1, 0, 99)]),
        Logic::Group(Or, vec![pair(100), pair(500), pair(800)]),
        Logic::Group(
            And,
            vec![
                Logic::Like(3, b"%10".into(), Case::Sensitive),
                Logic::Group(Or, vec![between(0, 950, 999), between(1, 990, 2000)]),
            ],
        ),
    ] {
        let (found, truth) = (
            estimate(&model, &logic.query(&table, &model, &mut Vec::new()), Method::Model.into()),
            logic.scan(&table).len(),
        );
        assert_sound(found, truth, &logic);
        assert!((0.75..1.33).contains(&(found.rows() / truth as f64)), "{found:?} for {truth}: {logic:?}");
    }
}

#[test]
fn a_group_on_one_column_is_one_condition_and_a_long_one_is_not_expanded() {
    let table = Table::new(&[DataType::Int; 2], 3000, |row| vec![whole(row % 100), whole(row % 7)]);
    let (file, words) = (table.index(quick()), &mut Vec::new());
    let index = Index::open(&file).unwrap();
    let arms =
        (0..2000).map(|at| Logic::Group(Not, vec![Logic::Group(Not, vec![between(0, 3 * at - 3000, 3 * at - 3000)])]));
    let query = Logic::Group(Or, arms.collect()).query(&table, index.model(), words);
    let found = estimate(index.model(), &query, Method::Model.into());
    assert_eq!((found.lower, found.upper), (34 * 30, 34 * 30), "the column's own counts settle it");

    // Its normal form has 2^60 boxes.
    let logic = Logic::Group(
        And,
        (0..60).map(|at| Logic::Group(Or, vec![between(0, at, 99), between(1, 0, at % 3)])).collect(),
    );
    let query = logic.query(&table, index.model(), words);
    assert_eq!(
        index.count(&query, Plan::Auto, &mut scratch(index.scan_words(&query))),
        Ok(logic.scan(&table).len() as u64)
    );
}

#[test]
fn groups_must_balance_and_a_refused_call_changes_nothing() {
    let file = Table::new(&[DataType::Int, DataType::Text], 10, |row| vec![whole(row), text("a")]).index(quick());
    let (index, mut words) = (Index::open(&file).unwrap(), [0; 1500]);
    let count = |query: &Query<'_>| index.count(query, Plan::Auto, &mut scratch(index.scan_words(query)));
    let mut query = Query::new(index.model(), &mut words);
    assert_eq!(query.end(), Err(Error::UnbalancedGroups));
    for depth in 0..MAX_DEPTH {
        query.begin([Or, And][depth % 2]).unwrap();
        query.restrict(0, [Range::between(3.into(), (3 + depth as i64 % 2).into())]).unwrap();
    }
    assert_eq!((query.begin(Or), count(&query)), (Err(Error::TooDeep), Err(Error::UnbalancedGroups)));
    assert_eq!(query.like(0, b"%", Case::Sensitive), Err(Error::TypeMismatch { column: 0, expected: DataType::Int }));
    assert!(matches!(query.like(1, &[b'b'; 9000], Case::Sensitive), Err(Error::BufferTooSmall { .. })));
    (0..MAX_DEPTH).for_each(|_| query.end().unwrap());
    assert_eq!(count(&query), Ok(2));
}

#[test]
fn patterns_match_as_their_definition_says() {
    let (random, pieces) = (&mut seeded(2), ["a", "A", "é", "É", "ß", "İ", "%", "_", "\\"].map(str::as_bytes));
    let mut draw = |most| -> Vec<u8> {
        let length = random.random_range(0..most);
        (0..length).flat_map(|_| *pieces.get(random.random_range(0..10)).unwrap_or(&&b"\xc3"[..])).copied().collect()
    };
    let mut matches = 0;
    for case in [Case::Sensitive, Case::Lower, Case::Upper].repeat(20_000) {
        let (text, pattern) = (draw(5), draw(5));
        assert_eq!(case.matches(&pattern, &text), like(&text, &pattern, case), "{text:?} {pattern:?} {case:?}");
        matches += usize::from(like(&text, &pattern, case));
    }
    assert!(
        matches > 3000
            && like("Éa".as_bytes(), "é_".as_bytes(), Case::Lower)
            && !like("é".as_bytes(), b"__", Case::Sensitive)
    );
}
