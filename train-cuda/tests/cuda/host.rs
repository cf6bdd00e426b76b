//! The trainer leaves the process that it lives in as it found it.

use std::fs::read_to_string;
use std::ops::ControlFlow;

use cardindex_builder::{Builder, Field, NetworkShape, Options, Preset, Values};
use cardindex_core::DataType;
use cardindex_train_cuda::{Device, select};

use crate::{in_a_new_process, machine};

fn builder(device: Device, trains: bool) -> Builder {
    let mut options = Options::default();
    options.network = trains.then_some(NetworkShape { hidden: 2, inputs: 4, links: 1, levels: 2 });
    (options.preset, options.examples, options.threads) = (Preset::Untrained, Some(256), 1);
    options.trainer = select(device).unwrap();
    let mut builder = Builder::new(["x", "y"].map(|name| Field::new(name, DataType::Int)).into(), options).unwrap();
    builder.push(&[Values::Int(&[1, 2, 3, 4]).into(); 2], None).unwrap();
    builder
}

#[test]
fn signal_handlers_and_resource_limits_stay_as_they_were() {
    let state = || {
        let status = read_to_string("/proc/thread-self/status").unwrap();
        let signals =
            status.lines().filter(|line| ["SigBlk", "SigIgn", "SigCgt"].iter().any(|name| line.starts_with(name)));
        signals.collect::<String>() + &read_to_string("/proc/self/limits").unwrap()
    };
    in_a_new_process(&[], || {
        let before = state();
        builder(Device::Cuda, true).into_model().unwrap();
        assert_eq!(state(), before);
    });
}

#[test]
fn the_hosts_context_is_current_in_its_callback_and_afterwards() {
    machine::set(c"context", 77);
    let mut builder = builder(Device::Cuda, true);
    builder.on_progress(|_| {
        assert_eq!(machine::get(c"context"), 77);
        ControlFlow::Continue(())
    });
    builder.into_model().unwrap();
    assert_eq!([c"context", c"handles"].map(machine::get), [77, 0]);
}

#[test]
fn auto_starts_the_driver_only_for_a_network() {
    for (trains, starts) in [(false, 0), (true, 1)] {
        builder(Device::Auto, trains).into_model().unwrap();
        assert_eq!(machine::get(c"starts"), starts);
    }
}
