//! The entry point for `cargo fuzz`.
#![no_main]

libfuzzer_sys::fuzz_target!(init: cardindex_fuzz::fixtures::build(), |input: &[u8]| {
    cardindex_fuzz::joins::run(input);
});
