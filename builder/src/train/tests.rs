//! Holds the CPU trainer against a network written the slow and obvious way, in `f64`.

use cardindex_core::format::Shape;

use super::*;

/// They begin and end within a group.
const EXAMPLES: std::ops::Range<u64> = 11..85;

/// Three columns of random bits, in trees where every third node is forced.
fn job(shape: Shape, hiding: bool) -> Job {
    let state = |at: u32| State {
        log_odds: at as f32 / 4.0 - 1.0,
        is_free: (at % 3 != 2).into(),
        next: [(at + 1) % 7, (at + 3) % 7],
    };
    Job {
        shape,
        units: vec![shape.hidden; shape.positions.into()],
        order: (0..shape.positions).map(|position| position % 3).collect(),
        keys: (0..50).map(|row| u128::from(mix(row)) << 64 | u128::from(mix(!row))).collect(),
        tabled: (0..50).map(|row| row % 4).collect(),
        states: (0..7).map(state).collect(),
        roots: vec![0, 1, 3],
        hiding,
        examples: 2000,
        seed: 5,
    }
}

fn obvious_loss(job: &Job, weights: &[f64]) -> f64 {
    let (shape, hidden, mut total) = (job.shape, usize::from(job.shape.hidden), 0.0);
    for example in EXAMPLES.map(|number| job.example(number)) {
        let (mut states, mut depths, mut inputs, mut units) =
            (job.roots.clone(), [0; 3], Vec::new(), Vec::<Vec<f64>>::new());
        for (position, column) in job.order.iter().map(|&column| usize::from(column)).enumerate() {
            let layout = shape.layout(position);
            let level = |unit: usize| {
                let seen = inputs.iter().rev().take(shape.inputs.into()).enumerate();
                seen.map(|(at, input)| input * weights[layout.input + at * hidden + unit]).sum::<f64>()
                    + weights[layout.bias + unit]
            };
            units.push((0..hidden).map(|unit| level(unit).max(0.0)).collect());
            let linked = units.iter().rev().take(shape.links.into()).flatten().zip(&weights[layout.link..]);
            let state = job.states[states[column] as usize];
            let logit = f64::from(state.log_odds)
                + weights[layout.output]
                + linked.map(|(level, weight)| level * weight).sum::<f64>();

            let bits = job.order.iter().filter(|&&owner| usize::from(owner) == column).count() as u32;
            let (bit, is_tabled) =
                ((job.keys[example.row] >> (127 - position) & 1) as usize, position < job.tabled[example.row].into());
            let shows = state.is_free == 1 && (is_tabled || depths[column] < job.shown(example, column, bits));
            let one = 1.0 / (1.0 + (-logit).exp());
            total -= if shows && !is_tabled { [1.0 - one, one][bit].ln() } else { 0.0 };
            inputs.push(if shows { [-1.0, 1.0][bit] } else { 0.0 });
            (states[column], depths[column]) = (state.next[bit], depths[column] + 1);
        }
    }
    total / EXAMPLES.count() as f64
}

#[test]
fn gradients_agree_with_finite_differences() {
    let shapes = [
        (9, 3, 4, 1),
        (12, 1, 5, 5),
        (10, 20, 64, 3),
        (7, 40, 2, 1),
        (90, 13, 64, 1),
        (80, 7, 61, 1),
        (128, 2, 64, 2),
        (1, 9, 1, 1),
    ];
    for (round, (positions, hidden, inputs, links)) in shapes.into_iter().enumerate() {
        let job = job(Shape { positions, hidden, inputs, links }, round % 3 != 1);
        let random = |at: usize| (mix(at as u64) >> 40) as f32 / (1 << 24) as f32 - 0.5;
        let weights: Vec<f32> = (0..job.shape.size()).map(random).collect();
        let (loss, gradient) = CpuTrainer::loss_and_gradient(&job, &weights, EXAMPLES);

        let mut wide: Vec<f64> = weights.iter().map(|&weight| weight.into()).collect();
        assert!((loss / obvious_loss(&job, &wide) - 1.0).abs() < 1e-5);
        for at in (0..wide.len()).step_by(1 + wide.len() / 150) {
            let [above, below] = [1e-7, -2e-7].map(|step| {
                wide[at] += step;
                obvious_loss(&job, &wide)
            });
            wide[at] = weights[at].into();
            let expected = (above - below) / 2e-7;
            assert!(
                (f64::from(gradient[at]) - expected).abs() < 1e-5,
                "shape {round}, weight {at}: {} for {expected}",
                gradient[at]
            );
        }
    }
}

#[test]
fn training_lowers_the_loss_to_the_same_weights_on_any_number_of_threads() {
    let mut job = job(Shape { positions: 30, hidden: 20, inputs: 16, links: 1 }, true);
    job.units = (0..30).map(|position| position * 7 % 21).collect();
    let train = |threads| CpuTrainer::train_in_batches(&job, 32, &mut Work::new(threads).unwrap()).unwrap();
    let loss = |weights: &[f32]| CpuTrainer::loss_and_gradient(&job, weights, 5000..6000).0;
    assert!(loss(&train(1)) < 0.85 * loss(&job.initial_weights()));
    assert_eq!(train(1), train(2));
    assert_eq!(train(1), train(7));
}

#[test]
fn gates_in_vectors_are_the_plain_ones() {
    for round in 0..200 {
        let levels = std::array::from_fn(|at| [0.0, 1e-30, 0.0, 7.5][mix(16 * round + at as u64) as usize % 4]);
        assert_eq!(kernels::gates(&levels), kernels::plain_gates(&levels));
    }
}
