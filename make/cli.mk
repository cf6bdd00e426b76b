# The command. `test-rust` runs its tests, among them the tour on a small table.

.PHONY: demo test-cargo-install

demo: build ## Build an index of a generated table, then look up, scan, estimate, insert, delete and join
	@cli/demo/run target/release/cardindex target/demo

# Not among TESTS, since it makes a release build from nothing.
test-cargo-install: rust ## Install the committed command with cargo install --git, and run the tour outside the checkout
	folder=$$(mktemp -d) && trap 'rm -rf "$$folder"' EXIT && cd "$$folder" && \
	cargo install --locked --git 'file://$(CURDIR)' --root . cardindex-cli && \
	'$(CURDIR)/cli/demo/run' bin/cardindex tour 20000 && \
	bin/cardindex verify tour/trips.cardindex
