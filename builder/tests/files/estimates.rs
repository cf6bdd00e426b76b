//! What the estimates promise beyond their bounds.

use cardindex_builder::{Error, NetworkShape, Preset};
use cardindex_core::format::{self, ModelRecord};
use cardindex_core::{DataType, EstimateOptions, Index, Method, Model, Weights};
use rand::Rng;

use crate::checks::{assert_sound, estimate, scratch, with_budget};
use crate::forge::Forged;
use crate::keys::{all_rows, small_space};
use crate::oracle::{Clause, Set, Table, quick, seeded, text, whole};
use crate::random_tables::{TYPES, random_table};

pub fn q_error(estimate: f64, truth: usize) -> f64 {
    let ratio = estimate.max(1.0) / truth.max(1) as f64;
    ratio.max(1.0 / ratio)
}

/// A network whose estimates branch on every column, as its point probabilities do.
fn without_hiding(table: &Table, weights: Weights) -> Vec<u8> {
    let mut options = quick();
    (options.weights, options.network) = (weights, Some(NetworkShape { hidden: 6, inputs: 8, links: 2, levels: 8 }));
    let mut forged = Forged::new(&table.model(options));
    bytemuck::from_bytes_mut::<ModelRecord>(&mut forged.section(format::SUMMARY)[..size_of::<ModelRecord>()]).hiding =
        0;
    forged.file()
}

#[test]
fn with_enough_particles_model_is_the_sum_of_its_probabilities_and_cdf_is_never_below_that() {
    let table = small_space();
    let preset = |preset| {
        let mut options = quick();
        options.preset = preset;
        table.model(options)
    };
    let blobs = [
        preset(Preset::Published),
        preset(Preset::Tuned),
        without_hiding(&table, Weights::I8),
        without_hiding(&table, Weights::F16),
    ];
    assert!(Model::open(&blobs[1]).unwrap().info().split_nodes > 0, "the split table is among the models");
    for blob in blobs {
        let (model, random, mut words) = (Model::open(&blob).unwrap(), &mut seeded(1), Vec::new());
        let rows_of =
            |row: &Vec<_>| model.cdf(model.key(&table.values(row)).unwrap()).mass as f64 / 2f64.powi(64) * 5000.0;
        let masses: Vec<_> = all_rows().map(|row| (rows_of(&row), row)).collect();
        for _ in 0..100 {
            let mut between =
                |column| Clause::between(column, whole(random.random_range(1..4)), whole(random.random_range(2..9)));
            let clauses = [between(0), between(1), between(2)];
            let clauses = &clauses[..random.random_range(2..=3)];
            let query = table.query(&model, clauses, &mut words);
            let sum: f64 = masses
                .iter()
                .filter(|(_, row)| clauses.iter().all(|clause| clause.holds(row)))
                .map(|(rows, _)| rows)
                .sum();
            let sampled = estimate(&model, &query, with_budget(Method::Model, 20_000));
            let sum = sum.clamp(sampled.lower as f64, sampled.upper as f64);
            assert!((sampled.rows() - sum).abs() < 0.002 * sum + 0.01, "{} for {sum}: {clauses:?}", sampled.rows());

            let mut options = EstimateOptions::from(Method::Cdf);
            (options.depth, options.min_mass_ppb) = (random.random_range(0..20), random.random_range(0..3) * 1_000_000);
            assert!(estimate(&model, &query, options).rows() >= sum - 1e-3);
        }
    }
}

#[test]
fn no_predicate_and_one_predicate_on_an_exact_column_are_exact() {
    let (table, random, mut words) = (Table::correlated(5000), &mut seeded(2), Vec::new());
    let blob = table.model(quick());
    let model = Model::open(&blob).unwrap();
    assert!(model.columns().all(|column| column.exact));
    for _ in 0..200 {
        let mut clauses = table.random_clauses(random);
        clauses.truncate(1);
        for method in [Method::Model, Method::Cdf] {
            let found = estimate(&model, &table.query(&model, &clauses, &mut words), method.into());
            assert_eq!((found.rows(), found.is_exact()), (table.scan(&clauses).len() as f64, true));
        }
    }
}

#[test]
fn auto_is_close_when_it_samples_and_threshold_is_exact_when_selective() {
    let (random, mut words) = (&mut seeded(3), Vec::new());
    let table =
        Table::new(&[DataType::Int; 4], 100_000, |_| (0..4).map(|_| whole(random.random_range(0..1000))).collect());
    let file = table.index(quick());
    let index = Index::open(&file).unwrap();
    let mut run = |high: i32, options: EstimateOptions| {
        let clauses = [0, 1].map(|column| Clause::between(column, whole(300), whole(high)));
        let query = table.query(index.model(), &clauses, &mut words);
        (
            index.estimate(&query, &options, &mut scratch(index.estimate_words(&query, &options))).unwrap(),
            table.scan(&clauses).len(),
        )
    };
    let (sampled, truth) = run(800, with_budget(Method::Auto, 64));
    assert!(
        !sampled.is_exact() && (48..=64).contains(&sampled.pages_read) && q_error(sampled.rows(), truth) < 1.15,
        "{sampled:?}"
    );
    // Nearly all of this one is known from the directory, so its boundary gets few pages.
    let (large, truth) = run(1000, with_budget(Method::Auto, 64));
    assert!((1..32).contains(&large.pages_read) && q_error(large.rows(), truth) < 1.05, "{large:?}");
    let mut generous = EstimateOptions::from(Method::Threshold);
    generous.threshold_ppb = 100_000_000;
    let (selective, truth) = run(330, generous);
    assert_eq!((selective.rounded(), selective.is_exact()), (truth as u64, true));
    assert_eq!(run(800, generous), run(800, Method::Model.into()));
    assert_eq!(run(800, with_budget(Method::Auto, 0)), run(800, Method::Model.into()));
}

#[test]
fn the_byte_budget_is_a_hard_limit_and_one_too_small_gives_the_least_that_works() {
    let table = random_table(&TYPES.repeat(4), 2000, &mut seeded(4));
    for (preset, weights) in
        [(Preset::Tuned, Weights::I8), (Preset::Tuned, Weights::F16), (Preset::Published, Weights::I8)]
    {
        let build = |bytes| {
            let mut options = quick();
            (options.preset, options.weights, options.model_bytes, options.examples) =
                (preset, weights, bytes, Some(300));
            options.row_sample = weights == Weights::I8;
            table.builder(options, 5000, None).into_model()
        };
        let Err(Error::ModelBudget { budget: 100, least }) = build(100) else { panic!("100 bytes cannot be enough") };
        assert!(matches!(build(least - 1), Err(Error::ModelBudget { .. })), "{preset:?}");
        for bytes in [least, least.max(8192), 40_000] {
            assert!(build(bytes).unwrap().len() as u64 <= bytes);
        }
    }
}

#[test]
fn a_million_distinct_texts_fit_and_get_sensible_estimates() {
    let table = Table::new(&[DataType::Text, DataType::Int], 1_000_000, |row| {
        vec![text(format!("user{:07}", row * 7919 % 1_000_000)), whole(row % 3)]
    });
    let (blob, mut words) = (table.model(quick()), Vec::new());
    assert!(blob.len() <= 96 << 10);
    let model = Model::open(&blob).unwrap();
    let prefix = |prefix: &str| Clause { column: 0, negated: false, sets: vec![Set::Prefix(prefix.into())] };
    let cases = [
        (Clause::between(0, text("user0123456"), text("user0123456")), 1),
        (prefix("user076543"), 10),
        (prefix("user04242"), 100),
        (prefix("user0999"), 1000),
        (prefix("user00"), 100_000),
        (prefix("user"), 1_000_000),
        (prefix("visitor"), 0),
    ];
    for (clause, truth) in cases {
        let found =
            estimate(&model, &table.query(&model, std::slice::from_ref(&clause), &mut words), Method::Model.into());
        assert_sound(found, truth, &clause);
        assert!(q_error(found.rows(), truth) < 1.5, "{found:?} for {clause:?}");
    }
}
