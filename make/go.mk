# The Go binding.

GO_ENV := PKG_CONFIG_PATH='$(CURDIR)/target/c/lib/pkgconfig' LD_LIBRARY_PATH='$(CURDIR)/target/c/lib'
GO := $(GO_ENV) go -C bindings/go
GO_ARROW := $(GO)/internal/arrowtest

TESTS += test-go
LINTS += lint-go
.PHONY: go-tools test-go lint-go bench-go

go-tools:
	@scripts/need apt pkg-config
	@command -v go >/dev/null || scripts/need apt golang-go

# Go's test cache cannot see the library change, hence -count.
test-go: go-tools lib-training vectors ## Test the Go binding, under -race and cgocheck2, soak it, and follow docs/go.md
	$(GO) test -count=1 -race .
	GOEXPERIMENT=cgocheck2 $(GO) test -count=1 .
	$(GO) test -count=1 ./internal/soak
	$(GO) test -count=1 -race ./internal/soak -steps 40000
	$(GO_ARROW) test -count=1 .
	bindings/follow docs/go.md

lint-go: go-tools lib-training
	gofmt -s -d bindings/go | (! grep .)
	$(GO) vet ./...
	$(GO_ARROW) vet .

bench-go: go-tools vectors-bench ## Time estimates and ranges from Go beside C
	$(GO) build -o '$(CURDIR)/$(VECTORS)/bench-go' ./internal/bench
	$(GO_ENV) bindings/vectors/race $(VECTORS) Go ./bench-go
