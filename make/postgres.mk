# The PostgreSQL extension. PG_CONFIG chooses the server to build for.

PG_CONFIG ?= /usr/lib/postgresql/15/bin/pg_config
DATA ?= $(wildcard ../shared/data)
POSTGRES := bindings/postgres
POSTGRES_SOURCES := $(wildcard $(POSTGRES)/src/* $(POSTGRES)/bench/*.c)
# Each server has its own objects.
POSTGRES_OUT = target/postgres/$(shell '$(PG_CONFIG)' --version | cut -d ' ' -f 2)-$(shell '$(PG_CONFIG)' --bindir | cksum | cut -d ' ' -f 1)
POSTGRES_STAGE ?= $(POSTGRES_OUT)/stage
# PGXS has a DATA of its own, so this make's variables are kept from it.
POSTGRES_MAKE = MAKEFLAGS= $(MAKE) -s -C $(POSTGRES_OUT)/build -f $(abspath $(POSTGRES)/Makefile) PG_CONFIG='$(PG_CONFIG)'
POSTGRES_CLUSTER = PG_CONFIG='$(PG_CONFIG)' $(POSTGRES)/cluster $(POSTGRES_STAGE)
POSTGRES_VERSIONS ?= 16 17 18

TESTS += test-postgres
LINTS += lint-postgres
.PHONY: postgres postgres-server postgres-stage install-postgres test-postgres test-postgres-versions fuzz-postgres
.PHONY: bench-postgres bench-postgres-joins lint-postgres

postgres-server:
	@[[ -x '$(PG_CONFIG)' && -e $$('$(PG_CONFIG)' --includedir-server)/postgres.h && -x $$('$(PG_CONFIG)' --bindir)/initdb ]] || \
		scripts/need apt postgresql-15 postgresql-server-dev-15

postgres: postgres-server lib-training ## Build the PostgreSQL extension
	@mkdir -p $(POSTGRES_OUT)/build
	$(POSTGRES_MAKE)

install-postgres: postgres ## Install it into the server of PG_CONFIG, within DESTDIR
	$(POSTGRES_MAKE) install DESTDIR='$(if $(DESTDIR),$(abspath $(DESTDIR)))'

postgres-stage: postgres
	$(POSTGRES_MAKE) install DESTDIR='$(abspath $(POSTGRES_STAGE))'

test-postgres: postgres-stage ## Run its regression tests, and a round of sqlsmith, in throwaway clusters
	@scripts/need apt sqlsmith
	$(POSTGRES_CLUSTER) $(POSTGRES)/test/run $(POSTGRES_OUT)/test $(ARGS)
	$(POSTGRES_CLUSTER) $(POSTGRES)/test/smith/run 0

# These servers are the project's own, so the extension is installed into them.
test-postgres-versions: ## The same on PostgreSQL 16, 17 and 18, which micromamba installs
	for version in $(POSTGRES_VERSIONS); do \
		config=$$(scripts/need postgres $$version); \
		$(MAKE) --no-print-directory test-postgres PG_CONFIG="$$config" POSTGRES_STAGE=/; done

fuzz-postgres: postgres-stage ## Run sqlsmith for MINUTES (30) from SEED; with VALGRIND=1, under memcheck
	@scripts/need apt sqlsmith valgrind
	$(POSTGRES_CLUSTER) $(POSTGRES)/test/smith/run $$((60 * $(or $(MINUTES),30))) $(SEED)

bench-postgres: postgres-stage build ## Measure its estimates and planning time on DATA=dir, and a join
	$(POSTGRES_CLUSTER) $(POSTGRES)/bench/run target/release/cardindex '$(DATA)' target/postgres/bench $(ARGS)

bench-postgres-joins: postgres-server lib-training build ## Measure its estimates, planning and run times on DATA/joins
	@mkdir -p $(POSTGRES_OUT)/bench-build
	$(subst /build ,/bench-build ,$(POSTGRES_MAKE)) BENCHMARK=1 install DESTDIR='$(abspath $(POSTGRES_OUT)/bench-stage)'
	PG_CONFIG='$(PG_CONFIG)' $(POSTGRES)/cluster $(POSTGRES_OUT)/bench-stage \
		$(POSTGRES)/bench/run-joins target/release/cardindex '$(DATA)' target/postgres/bench $(ARGS)

lint-postgres: postgres-server
	@scripts/need apt clang-format cppcheck
	clang-format --dry-run --Werror $(POSTGRES_SOURCES)
	$(CC) -fsyntax-only -D_GNU_SOURCE -Wall -Wextra -Wshadow -Wno-unused-parameter -Werror -Iinclude \
		-isystem "$$('$(PG_CONFIG)' --includedir-server)" $(filter %.c,$(POSTGRES_SOURCES))
	cppcheck --quiet --error-exitcode=1 --enable=warning,style,performance,portability --inline-suppr \
		'-Dforeach(cell,list)=for(cell=list_head(list);cell;cell=lnext(list,cell))' '-DPG_FUNCTION_ARGS=void *fcinfo' \
		-DPG_VERSION_NUM=150000 -Iinclude $(POSTGRES)/src
