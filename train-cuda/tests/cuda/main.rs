//! The tests that need `ptxas` and a driver, so `cargo test` leaves them out. `make test-cuda` runs them all against the
//! stand-in in `emulator/`, and `make test-gpu` runs `agreement` and `accuracy` on a real GPU.

mod accuracy;
mod agreement;
mod assembly;
mod failures;
mod host;
#[allow(unsafe_code)]
mod machine;
mod scheduling;

use cardindex_builder::train::{Job, Work, mix};
use cardindex_core::format::Shape;
use cardindex_train_cuda::internals::{Gpu, made_up_job};

fn gpu() -> Gpu {
    Gpu::open().unwrap_or_else(|error| panic!("this test needs a GPU or the stand-in: {error}"))
}

/// Runs the calling test again with these variables, in a process that has loaded nothing yet, and there runs `body`.
fn in_a_new_process(variables: &[(&str, &std::path::Path)], body: impl FnOnce()) {
    const CHILD: &str = "CARDINDEX_TEST_CHILD";
    if std::env::var_os(CHILD).is_some() {
        return body();
    }
    let mut child = std::process::Command::new(std::env::current_exe().unwrap());
    child.args(["--exact", std::thread::current().name().unwrap()]).env(CHILD, "1").envs(variables.iter().copied());
    let report = String::from_utf8(child.output().unwrap().stdout).unwrap();
    assert!(report.contains("ok. 1 passed"), "{report}");
}

fn work() -> Work {
    Work::new(1).unwrap()
}

/// A job of a shape given as positions, H, k and k2.
fn job([positions, hidden, inputs, links]: [u8; 4], examples: u64) -> Job {
    Job { examples, ..made_up_job(Shape { positions, hidden, inputs, links }, 3, 200) }
}

/// Weights that put a gradient on every layer, as the initial ones do not.
fn random_weights(job: &Job) -> Vec<f32> {
    (0..job.shape.size() as u64).map(|at| (mix(at) >> 40) as f32 / (1 << 25) as f32 - 0.25).collect()
}
