# Each part of the project keeps its targets in make/*.mk, and adds itself to TESTS and LINTS there.

.DEFAULT_GOAL := help
.NOTPARALLEL:
SHELL := bash
.SHELLFLAGS := -euo pipefail -c
export PATH := $(HOME)/.cargo/bin:$(PATH)

TESTS := test-rust
LINTS := lint-rust
include $(sort $(wildcard make/*.mk))

.PHONY: help rust build check test test-start test-rust lint lint-rust clean

help: ## List the targets
	@grep -hE '^[a-z-]+:.*## ' $(MAKEFILE_LIST) | sort | awk -F ':.*## ' '{ printf "  %-16s %s\n", $$1, $$2 }'

rust:
	@scripts/need rust

build: rust ## Build the command, target/release/cardindex
	cargo build --release --locked -p cardindex-cli

check: lint-rust compat-frozen compat-rust compat-command ## Check a change in about two minutes: Rust's linters and quicker tests
	cargo test --workspace --locked --lib
	cargo test --workspace --locked --test files -- $(EMULATED_GROUPS)

# Prerequisites run in order, so the clock is read after each part.
TEST_CLOCK := target/test-clock

test: test-start $(foreach part,$(TESTS),$(part) clock-$(part)) ## Run every test in about 20 minutes, installing what they need
	@awk 'function show(name, s) { printf "  %-16s %2d:%02d\n", name, s / 60, s % 60 } \
		NR == 1 { first = $$2; print "Every test passed. In minutes and seconds, with the builds:" } \
		NR > 1 { show($$1, $$2 - last) } { last = $$2 } END { show("in all", last - first) }' $(TEST_CLOCK)

test-start:
	@echo 'This takes about 20 minutes on two cores, and longer from a fresh clone. `make check` takes about two.'
	@mkdir -p target && date '+start %s' >$(TEST_CLOCK)

clock-%:
	@date '+$* %s' >>$(TEST_CLOCK)

test-rust: rust ## Run the Rust tests
	@scripts/need apt sqlite3
	cargo test --workspace --locked

lint: $(LINTS) ## Run every formatter's check and every linter

lint-rust: rust
	@scripts/need apt shellcheck
	cargo fmt --all --check
	cargo clippy --workspace --all-targets --locked -- -D warnings
	git grep -lE '^#!/usr/bin/env bash' | xargs shellcheck --external-sources --source-path=SCRIPTDIR

clean: ## Remove everything that was built
	rm -rf target
