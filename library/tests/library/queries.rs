//! Text, prepared and typed queries.

use cardindex::{
    Builder, Case, ColumnBatch, Connective, DataType, Error, Field, Ids, Index, Model, Plan, Prepared, Query, Range,
    RowId, Rows, Value, Values,
};

use crate::trips::{self, Disk, FILE, TRIPS, scan, sorted};

#[test]
fn text_prepared_and_typed_queries_select_what_a_scan_does() {
    let (index, expected) = (trips::index(), scan(|trip| trip.zone == "it's" && (20..=25).contains(&trip.km)));
    let mut typed = index.query();
    typed.restrict("ZONE", [Range::equal("it's".into())]).unwrap();
    typed.restrict(1, [Range::between(20.into(), 25.into())]).unwrap();
    let bound = |text, values: &[Value<'_>]| index.prepare(text).unwrap().bind(values).unwrap();
    for mut query in [
        typed,
        bound("zone = 'it''s' AND km BETWEEN 20 AND 25", &[]),
        bound("zone = ? AND km BETWEEN ? AND ?", &["it's".into(), 19.5.into(), 25.into()]),
        bound("$3 >= km AND zone IN ($2, $2) AND km > $1", &[19.into(), "it's".into(), 25.into()]),
        bound("zone LIKE ? AND km>=? AND km<?", &["it'%".into(), 20.into(), 26.into()]),
    ] {
        for plan in [Plan::Auto, Plan::Directory, Plan::ZScan] {
            query.set_plan(plan);
            assert_eq!(sorted(index.ids(&query)), expected, "{query:?}");
            assert_eq!(index.count(&query).unwrap(), expected.len() as u64);
        }
        for estimate in [index.estimate(&query).unwrap(), index.model().estimate(&query).unwrap()] {
            assert!((estimate.lower..=estimate.upper).contains(&(expected.len() as u64)));
        }
    }
    assert_eq!(sorted(index.ids("zone = 'it''s' AND km BETWEEN 20 AND 25")), expected);
}

#[test]
fn a_parameter_is_a_value_and_never_text() {
    let index = trips::index();
    let count = |text, value| index.count(index.prepare(text).unwrap().bind(&[value]).unwrap()).unwrap();
    assert_eq!(count("zone = ?", "campus' AND zone = 'campus".into()), 0);
    assert_eq!(count("zone <> '?' AND km >= ?", 0.into()), 5000);
    for clause in ["tip = ?", "tip <> ?", "tip NOT IN (1, ?)", "zone LIKE ?", "zone NOT LIKE ?"] {
        assert_eq!(count(clause, Value::Null), 0, "{clause}");
    }
}

#[test]
fn groups_patterns_and_parameters_keep_three_valued_logic() {
    let index = trips::index();
    let ids = |text, values: &[Value<'_>]| sorted(index.ids(index.prepare(text).unwrap().bind(values).unwrap()));
    let optional = "($1 IS NULL OR km = $1) AND zone ILIKE '%' || $2 || '%'";
    assert_eq!(ids(optional, &[Value::Null, "AMP".into()]), scan(|trip| trip.zone == "campus"));
    assert_eq!(ids(optional, &[7.into(), "AMP".into()]), scan(|trip| trip.zone == "campus" && trip.km == 7));
    assert_eq!(ids("tip IS NOT DISTINCT FROM ?", &[Value::Null]), scan(|trip| trip.tip.is_none()));
    assert_eq!(ids("(tip < ?) IS NOT TRUE AND (zone LIKE ?) IS NOT FALSE", &[Value::Null; 2]).len(), 5000);
    assert_eq!(ids("upper(zone) = upper(?)", &["Campus".into()]), scan(|trip| trip.zone == "campus"));

    // The query outgrows its first buffer while its groups are open.
    let mut query = index.query();
    query.begin(Connective::Or).unwrap().like("zone", "_AMP%", Case::Upper).unwrap().begin(Connective::Not).unwrap();
    assert!(matches!(index.count(&query), Err(Error::Clause(_))));
    query.restrict("km", (0..500).map(|km| Range::equal((2 * km).into()))).unwrap();
    query.restrict_sql("tip IS NOT NULL AND (tip > NULL) IS NOT TRUE", &[]).unwrap().end().unwrap().end().unwrap();
    assert!(matches!(query.end(), Err(Error::Clause(_))));
    assert_eq!(
        sorted(index.ids(query.clone())),
        scan(|trip| trip.zone == "campus" || trip.km % 2 == 1 || trip.tip.is_none())
    );
}

#[test]
fn an_error_names_its_cause_and_leaves_the_query_as_it_was() {
    let index = trips::index();
    let mut query = index.query();
    query.restrict_sql("km < 9", &[]).unwrap();
    let mut refuse = |text, values: &[Value<'_>]| query.restrict_sql(text, values).unwrap_err();
    let error = refuse("zone = 'campus' AND km = ?", &["3".into()]);
    assert!(matches!(error, Error::TypeMismatch { column, expected: DataType::Int, .. } if column == "km"));
    assert!(matches!(refuse("km = ?", &[]), Error::Parameters { expected: 1, found: 0, .. }));
    assert!(matches!(refuse("km = 1", &[1.into()]), Error::Parameters { expected: 0, found: 1, .. }));
    assert!(matches!(refuse("zome = 'a'", &[]), Error::NoSuchColumn { nearest: Some(name), .. } if name == "zone"));
    assert!(matches!(refuse("km = 1 AND zone LIKE ?", &["%a\\".into()]), Error::Clause(_)));
    for text in ["km = ? AND tip = $1", "km = $0", "km = $99999999999", "km = :name", "? = ?", "km = -?", "km ="] {
        assert!(matches!(refuse(text, &[1.into()]), Error::Clause(_)), "{text}");
    }
    assert!(matches!(query.restrict(4, []), Err(Error::NoSuchColumn { .. })));
    assert!(matches!(query.exclude("km", [Range::Null, Range::Prefix(b"1")]), Err(Error::TypeMismatch { .. })));
    assert!(matches!(index.lookup(&[1.into()]), Err(Error::RowLength { expected: 4, found: 1, .. })));
    for query in [&query, &query.clone()] {
        assert_eq!(sorted(index.ids(query)), scan(|trip| trip.km < 9));
    }
}

#[test]
fn a_query_grows_and_keeps_its_earlier_conditions() {
    let (index, plates): (_, Vec<_>) = (trips::index(), (0..3000).step_by(2).map(|n| format!("plate {n}")).collect());
    let mut query = index.query();
    query.exclude("zone", [Range::Prefix(b"ca")]).unwrap();
    query.restrict("plate", plates.iter().map(|plate| Range::equal(plate.as_str().into()))).unwrap();
    for km in (0..2000).step_by(3) {
        query.exclude("km", [Range::equal(km.into())]).unwrap();
    }
    let expected = scan(|trip| trip.zone != "campus" && trip.km % 3 != 0 && plates.contains(&trip.plate));
    assert_eq!(sorted(index.ids(&query)), expected);
    assert_eq!(index.count(&*query.clear()).unwrap(), 5000);
}

#[test]
fn a_query_serves_only_a_table_with_the_same_names_in_the_same_order() {
    let prepared = trips::index().prepare("zone = 'campus'").unwrap();
    let query = prepared.bind(&[]).unwrap();
    assert_eq!(sorted(trips::index().ids(&query)), scan(|trip| trip.zone == "campus"));
    for names in [["plate", "km", "tip", "zone"], ["zone", "miles", "tip", "plate"]] {
        let other = trips::builder(names).into_index().unwrap();
        assert!(matches!(other.count(&query), Err(Error::OtherSchema)));
        assert!(matches!(other.estimate(&query), Err(Error::OtherSchema)));
        assert!(matches!(other.model().estimate(&query), Err(Error::OtherSchema)));
        assert!(matches!(other.rows(&query), Err(Error::OtherSchema)));
        assert!(matches!(other.batches(&query), Err(Error::OtherSchema)));
        assert!(matches!(prepared.add_to(&mut other.query(), &[]), Err(Error::OtherSchema)));
    }
}

#[test]
fn a_clause_that_holds_only_for_an_empty_column_is_refused_where_it_has_values() {
    let build = |is_null| {
        let mut builder = Builder::new(vec![Field::new("x", DataType::Text)], trips::options()).unwrap();
        let values = Values::Text { offsets: &[0, 1], bytes: b"7" };
        builder.push(&[ColumnBatch { values, nulls: Some(&[is_null]) }], None).unwrap();
        builder.into_index().unwrap()
    };
    let (empty, filled) = (build(true), build(false));
    let [loose, sound] = ["x = 7", "x LIKE '7%'"].map(|text| empty.prepare(text).unwrap().bind(&[]).unwrap());
    assert_eq!(build(true).count(&loose).unwrap(), 0);
    assert!(matches!(filled.count(&loose), Err(Error::OtherSchema)));
    assert_eq!(filled.count(&sound).unwrap(), 1);
}

#[test]
fn rows_and_lookups_give_the_stored_values_from_memory_and_through_a_reader() {
    for index in [trips::index(), Index::from_reader(Disk(FILE.clone())).unwrap()] {
        assert!(index.info().dictionary_bytes > 0);
        let rows: Vec<_> = index.rows("km >= 10").unwrap().map(Result::unwrap).collect();
        assert_eq!(rows.len(), scan(|trip| trip.km >= 10).len());
        for row in &rows {
            let trip = &TRIPS[row.id().0 as usize];
            assert_eq!((row.values().unwrap(), row.get("km").unwrap()), (trip.values().into(), trip.km.into()));
        }

        let (wanted, mut batched) = (&TRIPS[..40], vec![Vec::new(); 40]);
        let values: Vec<_> = wanted.iter().flat_map(trips::Trip::values).collect();
        index.lookup_batch(&values, |row, ids| batched[row].extend(ids.iter().map(|id| id.0))).unwrap();
        for (trip, batched) in wanted.iter().zip(batched) {
            let (row, mut query) = (trip.values(), index.query());
            for (column, value) in row.into_iter().enumerate().rev() {
                query.restrict(column, [if value == Value::Null { Range::Null } else { Range::equal(value) }]).unwrap();
            }
            let expected = scan(|other| other.values() == row);
            assert_eq!([sorted(index.lookup(&row)), sorted(index.ids(&query)), batched], [0; 3].map(|_| &expected[..]));
        }
    }
}

#[test]
fn ids_may_be_read_singly_and_in_bulk_by_turns() {
    let index = trips::index();
    let (mut ids, mut buffer, mut found) = (index.ids("").unwrap(), [RowId(0); 333], Vec::new());
    while let Some(id) = ids.next() {
        let count = ids.read(&mut buffer).unwrap();
        found.extend([id.unwrap()].iter().chain(&buffer[..count]).map(|id| id.0));
    }
    found.sort_unstable();
    assert_eq!(found, scan(|_| true));
}

#[test]
fn threads_share_an_index_and_a_prepared_clause() {
    fn is_shareable<T: Send + Sync>() {}
    is_shareable::<(Index, Model, Query, Prepared, Error, Ids<'_>, Rows<'_>, cardindex::Batches)>();
    let index = &trips::index();
    let prepared = &index.prepare("km = ?").unwrap();
    std::thread::scope(|scope| {
        for km in 0..8 {
            let ids = index.ids(prepared.bind(&[km.into()]).unwrap());
            scope.spawn(move || {
                let expected = scan(|trip| trip.km == km);
                assert_eq!(index.count(prepared.bind(&[km.into()]).unwrap()).unwrap(), expected.len() as u64);
                assert_eq!(sorted(ids), expected);
            });
        }
    });
}
