//! A table keeps the layout of its key.

use cardindex::{LayoutInfo, Preset, Table, TableOptions};

use crate::oracle::{self, Source, rows_of, sorted};

fn options() -> TableOptions {
    let mut options = oracle::options(None, 1500);
    options.build.preset = Preset::Untrained;
    options
}

fn layouts(table: &Table) -> Vec<LayoutInfo> {
    table.snapshot().parts().map(|(part, _)| part.model().layout()).collect()
}

/// Every part has `site` included, and is ordered by `weight` far more than by `tick`.
fn assert_laid_out(table: &Table) {
    assert!(!layouts(table).is_empty());
    for layout in layouts(table) {
        assert!(layout.included == [false, false, true] && layout.shares[1] > 2.0 * layout.shares[0], "{layout:?}");
    }
}

#[test]
fn every_part_has_the_layout_and_only_a_compaction_searches() {
    for (first_rows, is_from_index) in [(0, false), (17_000, false), (17_000, true)] {
        let (folder, rows) = (tempfile::tempdir().unwrap(), Source::new(1).rows(24_000));
        let mut builder = oracle::builder(&rows[..first_rows]);
        builder.include("site").unwrap();
        for row in rows.iter().step_by(2000) {
            builder.add_to_workload(&format!("weight = {:?} AND site LIKE '%1%'", row.weight)).unwrap();
        }
        let made = match is_from_index {
            true => Table::create_from_index(&folder, &builder.into_index().unwrap(), options()),
            false => Table::create_from(&folder, builder, options()),
        };
        drop(made.unwrap());

        let table = Table::open(&folder, options()).unwrap();
        for batch in rows[first_rows..22_000].chunks(1000) {
            oracle::insert(&table, batch);
            table.flush().unwrap();
            assert_laid_out(&table);
            assert_eq!(layouts(&table).last().unwrap().expected_gain, None);
        }
        table.compact().unwrap();
        assert_laid_out(&table);
        assert_eq!(layouts(&table)[0].expected_gain.is_some_and(|gain| gain > 1.0), !is_from_index);

        oracle::insert(&table, &rows[22_000..]);
        assert_laid_out(&table);
        table.snapshot().verify().unwrap();
        assert_eq!(rows_of(&table.snapshot()), sorted(rows));
    }
}
