# The crate `cardindex`. `test-rust` runs its tests, and `test-crates` its package and the README's example.

TESTS += test-examples
LINTS += lint-features
.PHONY: test-examples lint-features

# With --workspace the dependencies get the features that the Rust tests have built them with.
test-examples: rust ## Run the programs in library/examples
	cargo build --locked --workspace --examples
	library/tests/run-examples target/debug/examples

lint-features: rust
	for features in '' sql csv parquet arrow cuda; do \
		cargo clippy --locked -p cardindex --no-default-features --features "$$features" -- -D warnings; done
