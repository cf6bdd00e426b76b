# The SQLite extension, its tests and its benchmark.

SQLITE_DIR := bindings/sqlite
SQLITE_OUT := target/sqlite
SQLITE_CFLAGS := -std=c11 -D_DEFAULT_SOURCE -Iinclude -g -Wall -Wextra -Wpedantic -Wshadow -Wconversion
SQLITE_SOURCE := $(wildcard $(SQLITE_DIR)/src/*) include/cardindex.h
SQLITE_LIBRARY := target/c/lib/libcardindex.a
SQLITE_SANITIZE := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all

TESTS += test-sqlite
LINTS += lint-sqlite
.PHONY: sqlite sqlite-packages sqlite-command test-sqlite lint-sqlite

sqlite: $(SQLITE_OUT)/cardindex.so ## Build the SQLite extension, target/sqlite/cardindex.so

sqlite-packages:
	@scripts/need apt libsqlite3-dev sqlite3

# With --workspace the dependencies get the features that the Rust tests have built them with.
sqlite-command: rust
	cargo build --locked --workspace --bin cardindex

# The library is linked in and hidden. A builder's threads end a moment after it is freed, so it is never unloaded.
$(SQLITE_OUT)/cardindex.so: SQLITE_MODE := -O2
$(SQLITE_OUT)/checked/cardindex.so: SQLITE_MODE := $(SQLITE_SANITIZE)
$(SQLITE_OUT)/cardindex.so $(SQLITE_OUT)/checked/cardindex.so: $(SQLITE_SOURCE) $(SQLITE_LIBRARY) | sqlite-packages
	@mkdir -p $(@D)
	$(CC) $(SQLITE_CFLAGS) $(SQLITE_MODE) -shared -fPIC -fvisibility=hidden $(filter %.c %.a,$^) -o $@ \
		-Wl,--exclude-libs,ALL,--gc-sections,-z,defs,-z,nodelete,-z,relro,-z,now $(C_SYSTEM_LIBS)

$(SQLITE_OUT)/checked/tests: $(wildcard $(SQLITE_DIR)/tests/*.[ch]) $(SQLITE_LIBRARY) | sqlite-packages
	@mkdir -p $(@D)
	$(CC) $(SQLITE_CFLAGS) -fsanitize=address,undefined $(filter %.c %.a,$^) -o $@ -lsqlite3 $(C_SYSTEM_LIBS)

test-sqlite: sqlite $(SQLITE_OUT)/checked/cardindex.so $(SQLITE_OUT)/checked/tests sqlite-command ## Hold the SQLite extension against plain tables
	rm -rf $(SQLITE_OUT)/scratch && mkdir $(SQLITE_OUT)/scratch
	target/debug/cardindex build $(SQLITE_DIR)/tests/open-ended.csv -o $(SQLITE_OUT)/scratch/open-ended.cardindex --preset untrained
	cd $(SQLITE_OUT)/scratch && ../checked/tests ../checked/cardindex $(SQLITE_SEED)
	$(SQLITE_DIR)/tests/manual docs/sqlite.md $(SQLITE_OUT)

lint-sqlite: sqlite-packages
	@scripts/need apt clang-format cppcheck
	clang-format --dry-run --Werror --style='{BasedOnStyle: Google, ColumnLimit: 120}' $(SQLITE_DIR)/*/*.[ch]
	$(CC) $(SQLITE_CFLAGS) -Werror -fsyntax-only $(SQLITE_DIR)/*/*.c
	cppcheck --quiet --error-exitcode=1 --std=c11 --enable=warning,performance,portability -Iinclude \
		-DSQLITE_EXTENSION_INIT1= -DSQLITE_EXTENSION_INIT3= '-DSQLITE_EXTENSION_INIT2(api)=' $(SQLITE_DIR)

# The benchmark. The peers' databases take minutes to build, so they are kept until their data changes.
DATA ?= $(wildcard ../shared/data)
SQLITE_QUERIES ?= 500
SQLITE_ROWS ?= 200000
SQLITE_TABLES ?= $(basename $(notdir $(wildcard $(DATA)/*.parquet)))
SQLITE_WORK := $(SQLITE_OUT)/data
SQLITE_PEERS := $(addprefix $(SQLITE_DIR)/,bench/btree.c bench/rtree.c bench/workload.c tests/sql.c)

.PHONY: bench-sqlite bench-sqlite-inserts
.PRECIOUS: $(SQLITE_WORK)/%.rows $(SQLITE_WORK)/%.db $(SQLITE_OUT)/bench-%

bench-sqlite: $(SQLITE_OUT)/bench-race $(SQLITE_TABLES:%=$(SQLITE_WORK)/%.cardindex) ## Measure the SQLite extension beside R*Tree and a B-tree, on DATA=dir
	$(if $(SQLITE_TABLES),,$(error DATA must be a folder of NAME.parquet tables and NAME.tsv workloads))
	@$< $(SQLITE_OUT)/cardindex '$(DATA)' $(SQLITE_WORK) $(SQLITE_QUERIES) $(SQLITE_TABLES)

bench-sqlite-inserts: sqlite $(SQLITE_OUT)/bench-inserts $(SQLITE_TABLES:%=$(SQLITE_WORK)/%.rows) ## Measure inserts through SQL beside R*Tree, on DATA=dir
	$(if $(SQLITE_TABLES),,$(error DATA must be a folder of NAME.parquet tables))
	@$(SQLITE_OUT)/bench-inserts $(SQLITE_OUT)/cardindex $(SQLITE_WORK) $(SQLITE_ROWS) $(SQLITE_TABLES)

$(SQLITE_OUT)/bench-%: $(SQLITE_DIR)/bench/%.c $(SQLITE_PEERS) $(wildcard $(SQLITE_DIR)/bench/*.h) | sqlite-packages
	@mkdir -p $(@D)
	$(CC) $(SQLITE_CFLAGS) -O2 $(filter %.c,$^) -o $@ -lsqlite3 -lm

# An index carries the rows from Parquet into SQLite.
$(SQLITE_WORK)/%.rows: $(DATA)/%.parquet | sqlite-command
	mkdir -p $(@D)
	target/debug/cardindex build '$<' -o $@.cardindex --preset untrained
	mv $@.cardindex $@

$(SQLITE_WORK)/%.db: $(SQLITE_WORK)/%.rows $(DATA)/%.tsv | sqlite $(SQLITE_OUT)/bench-load
	rm -f $@.new
	$(SQLITE_OUT)/bench-load $(SQLITE_OUT)/cardindex $< '$(DATA)/$*.tsv' $@.new
	mv $@.new $@

$(SQLITE_WORK)/%.cardindex: $(SQLITE_WORK)/%.db $(SQLITE_OUT)/cardindex.so
	sqlite3 $< '.load $(SQLITE_OUT)/cardindex' "SELECT cardindex_build('$@', 'SELECT * FROM t')"
