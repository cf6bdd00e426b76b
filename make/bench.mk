# The benchmark. ARGS goes to its command, whose --help lists the filters:
#   make bench ARGS='--table coast --task range,count --system cardindex --reuse'

DATA ?= $(wildcard ../shared/data)
# Boost's tree is compiled once for each number of columns that a table has.
BENCH_WIDTHS ?= 2 6 11
BENCH_PEERS := target/bench/peers
BENCH_CARGO_FLAGS := --locked --manifest-path bench/peers/Cargo.toml --target-dir target/bench/native
BENCH_CXXFLAGS := -std=c++17 -DBOOST_ALLOW_DEPRECATED_HEADERS -Wall -Wextra -Wpedantic -Wno-maybe-uninitialized
BENCH_CPP := bench/peers/boost.cpp bench/peers/plane.cpp bench/peers/peers.h
BENCH_COMPILE = $(CXX) $(BENCH_CXXFLAGS) -O3 -march=native -DNDEBUG -shared -fPIC -fno-semantic-interposition $< -o $@

TESTS += test-bench
LINTS += lint-bench
.PHONY: bench bench-accuracy bench-scale bench-joins bench-writes bench-headers bench-rust-peers test-bench lint-bench

bench: bench-rust-peers $(BENCH_PEERS)/plane.so $(BENCH_WIDTHS:%=$(BENCH_PEERS)/boost-%.so) ## Measure beside the peers, on DATA=dir or generated tables
	cargo run --release --locked -p cardindex-bench -- compare $(if $(DATA),--data '$(DATA)') $(ARGS)

bench-accuracy: bench-rust-peers ## Measure the q-errors of each kind of model and each method
	cargo run --release --locked -p cardindex-bench -- accuracy $(if $(DATA),--data '$(DATA)') $(ARGS)

bench-scale: rust ## Build 10 and 100 million rows, the latter in 2 GiB of memory
	cargo run --release --locked -p cardindex-bench -- scale $(ARGS)

bench-joins: rust ## Measure join models on the schemas in DATA/joins, and how their training grows
	cargo run --release --locked -p cardindex-bench -- joins $(if $(DATA),$(wildcard $(DATA)/joins/*)) $(ARGS)

bench-writes: bench-rust-peers $(BENCH_WIDTHS:%=$(BENCH_PEERS)/boost-%.so) ## Measure inserts, deletes and the reads after them
	cargo run --release --locked -p cardindex-bench -- writes $(if $(DATA),--data '$(DATA)') $(ARGS)
	cargo run --release --locked -p cardindex-bench -- growth

# The peers get the native CPU, in a target folder of their own so that nothing else does.
bench-rust-peers: rust
	RUSTFLAGS=-Ctarget-cpu=native cargo build --release $(BENCH_CARGO_FLAGS)
	install -D target/bench/native/release/libcardindex_peers.so $(BENCH_PEERS)/rust.so

bench-headers:
	@scripts/need apt g++ libboost-dev libnanoflann-dev

$(BENCH_PEERS)/boost-%.so: bench/peers/boost.cpp bench/peers/peers.h | bench-headers
	@mkdir -p $(@D)
	$(BENCH_COMPILE) -DWIDTH=$*

$(BENCH_PEERS)/plane.so: bench/peers/plane.cpp bench/peers/peers.h | bench-headers
	@mkdir -p $(@D)
	$(BENCH_COMPILE)

test-bench: bench-rust-peers $(BENCH_PEERS)/plane.so $(BENCH_PEERS)/boost-2.so $(BENCH_PEERS)/boost-6.so ## Run the benchmarks at a tiny size
	cargo build --locked -p cardindex-bench
	bench/tiny-run target/debug/cardindex-bench target/bench/tiny

lint-bench: rust bench-headers
	@scripts/need apt clang-format
	cargo fmt --check --manifest-path bench/peers/Cargo.toml
	RUSTFLAGS=-Ctarget-cpu=native cargo clippy --release $(BENCH_CARGO_FLAGS) -- -D warnings
	clang-format --dry-run --Werror --style='{BasedOnStyle: Google, ColumnLimit: 120}' $(BENCH_CPP)
	$(CXX) $(BENCH_CXXFLAGS) -DWIDTH=2 -Werror -fsyntax-only $(filter %.cpp,$(BENCH_CPP))
