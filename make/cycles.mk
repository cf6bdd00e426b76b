# The check that imports point one way within each crate, and the linters of its script. Cargo refuses cycles between crates.

LINTS += lint-cycles lint-python

CYCLES_CRATES = $(sort $(patsubst %/,%,$(dir $(shell git ls-files '*/src/lib.rs' '*/src/main.rs'))))
PYTHON_SOURCES = $(shell git ls-files '*.py')
RUFF_VERSION := 0.17.8
MYPY_VERSION := 2.5.0
PYTHON_LINTERS := target/python/ruff-$(RUFF_VERSION)-mypy-$(MYPY_VERSION)

.PHONY: lint-cycles lint-python

lint-cycles: ## Check that no crate has an import cycle between its modules
	@command -v python3 >/dev/null || scripts/need apt python3
	python3 -B -m unittest discover --quiet --start-directory scripts/cycles
	python3 scripts/cycles/cycles.py $(CYCLES_CRATES)

$(PYTHON_LINTERS):
	@python3 -m pip --version >/dev/null 2>&1 || scripts/need apt python3-pip
	python3 -m pip install --quiet --disable-pip-version-check --only-binary :all: --upgrade \
		--target $@.partial ruff==$(RUFF_VERSION) mypy==$(MYPY_VERSION)
	mv $@.partial $@

lint-python: $(PYTHON_LINTERS)
	$</bin/ruff format --check --no-cache --line-length 120 $(PYTHON_SOURCES)
	$</bin/ruff check --no-cache --line-length 120 $(PYTHON_SOURCES)
	PYTHONPATH=$< python3 -m mypy --strict --cache-dir target/python/cache $(PYTHON_SOURCES)
