//! Each way for a GPU to fail gives `Cuda` an error that names it, and sends `Auto` to the CPU with nothing leaked.

use std::env;
use std::ffi::CStr;
use std::ops::ControlFlow;
use std::path::Path;

use cardindex_builder::{
    Builder, CpuTrainer, Error as BuildError, Field, NetworkShape, Options, Stage, Trainer, Values,
};
use cardindex_core::DataType;
use cardindex_train_cuda::{Device, Error, Version, select};

use crate::{in_a_new_process, job, machine, work};

const fn version(major: u32, minor: u32) -> Version {
    Version { major, minor }
}

fn illegal_address() -> Error {
    Error::Driver { code: 700, message: "illegal address".into() }
}

fn assert_trains_on_the_cpu(trainer: &dyn Trainer, cause: &Error) {
    let job = job([8, 4, 8, 1], 9000);
    assert_eq!(trainer.train(&job, &mut work()).unwrap(), CpuTrainer.train(&job, &mut work()).unwrap());
    let device = trainer.device();
    assert!(device.starts_with("the CPU, ") && device.ends_with(&cause.to_string()), "{device}");
}

fn assert_refused(cause: &Error) {
    assert_eq!(&select(Device::Cuda).unwrap_err(), cause);
    assert_trains_on_the_cpu(&*select(Device::Auto).unwrap(), cause);
}

/// The loader stops at an empty file, while the name that the toolkit's stub has leads to a library that would load.
#[test]
fn a_missing_driver_is_named_and_a_stub_is_not_taken_for_it() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("libcuda.so.1"), "").unwrap();
    let stand_in = Path::new(&env::var("LD_LIBRARY_PATH").unwrap()).join("libcuda.so.1");
    std::fs::copy(stand_in, folder.path().join("libcuda.so")).unwrap();
    in_a_new_process(&[("LD_LIBRARY_PATH", folder.path())], || assert_refused(&Error::NoDriver));
}

#[test]
fn a_gpu_that_cannot_start_is_named() {
    let old_driver = |found, needed| Error::OldDriver { found, needed };
    let cases: [(&[(&CStr, i64)], Error); 10] = [
        (&[(c"init_result", 34)], Error::NoDriver),
        (&[(c"init_result", 100)], Error::NoDevice),
        (&[(c"init_result", 803)], Error::Driver { code: 803, message: "unknown error".into() }),
        (&[(c"devices", 0)], Error::NoDevice),
        (&[(c"driver_version", 11040)], old_driver(version(11, 4), version(12, 0))),
        (&[(c"init_result", 123_456)], Error::Driver { code: 123_456, message: "unknown error".into() }),
        (&[(c"capability", 35)], Error::OldDevice { found: version(3, 5), needed: version(5, 0) }),
        (&[(c"free_bytes", 0)], Error::OutOfMemory),
        (&[(c"launches_before_fault", 0)], illegal_address()),
        (&[(c"dropped_barrier", 0)], Error::WrongResult),
    ];
    for (settings, cause) in cases {
        // A new thread has a new machine.
        let case = move || {
            settings.iter().for_each(|&(name, value)| _ = machine::set(name, value));
            assert_refused(&cause);
            assert_eq!(machine::get(c"handles"), 0, "{cause}");
        };
        std::thread::scope(|scope| scope.spawn(case).join()).unwrap();
    }
}

#[test]
fn the_oldest_driver_and_gpu_and_the_newest_both_work() {
    for (driver, capability) in [(12000, 50), (13000, 130)] {
        machine::set(c"driver_version", driver);
        machine::set(c"capability", capability);
        assert_eq!(select(Device::Auto).unwrap().device(), "the GPU (emulated)");
        assert_eq!(machine::get(c"handles"), 0);
    }
}

#[test]
fn a_gpu_that_fails_in_training_is_named_and_auto_starts_over_on_the_cpu() {
    let [cuda, auto] = [Device::Cuda, Device::Auto].map(|device| select(device).unwrap());
    assert_eq!(auto.device(), "the GPU (emulated)");
    let (job, handles) = (job([8, 4, 8, 1], 9000), machine::get(c"handles"));
    let cases = [
        (c"free_bytes", 100, Error::OutOfMemory),
        (c"free_bytes", 400_000, Error::OutOfMemory),
        (c"launches_before_fault", 170, illegal_address()),
    ];
    for (setting, value, cause) in cases {
        let sound = machine::set(setting, value);
        let Err(BuildError::Trainer(error)) = cuda.train(&job, &mut work()) else { panic!("no error for {cause}") };
        assert_eq!(error.downcast_ref(), Some(&cause));
        machine::set(setting, value);
        assert_trains_on_the_cpu(&*auto, &cause);
        assert_eq!(machine::get(c"handles"), handles);
        machine::set(setting, sound);
    }
    auto.train(&job, &mut work()).unwrap();
    assert_eq!(auto.device(), "the GPU (emulated)");
}

#[test]
fn a_cancelled_build_does_not_start_over_on_the_cpu() {
    let mut options = Options::default();
    options.network = Some(NetworkShape { hidden: 2, inputs: 4, links: 1, levels: 2 });
    let trainer = select(Device::Auto).unwrap();
    (options.examples, options.trainer) = (Some(100_000), trainer.clone());
    let mut builder = Builder::new(["x", "y"].map(|name| Field::new(name, DataType::Int)).into(), options).unwrap();
    builder.push(&[Values::Int(&[1, 2, 3, 4]).into(); 2], None).unwrap();
    builder.on_progress(|progress| match progress.stage {
        Stage::Training => ControlFlow::Break(()),
        _ => ControlFlow::Continue(()),
    });
    assert!(matches!(builder.into_model(), Err(BuildError::Cancelled)));
    assert_eq!(trainer.device(), "the GPU (emulated)");
}
