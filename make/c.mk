# libcardindex: the libraries, their header, their packages, and the C and C++ tests.

# `make lib` lays out here what `make install` copies, so this is a prefix that pkg-config and CMake can use as it is.
C_STAGE := target/c
C_VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
C_ABI := 1
C_SYSTEM_LIBS := -lpthread -ldl -lm
PREFIX ?= /usr/local

c_fill = mkdir -p $(@D) && sed 's/@NAME@/$1/; s/@LIBS@/$2/; s/@VERSION@/$(C_VERSION)/; s/@ABI@/$(C_ABI)/' $< >$@
c_flavour = $(addprefix $(C_STAGE)/,lib/lib$1.a lib/lib$1.so lib/pkgconfig/$1.pc) \
	$(addprefix $(C_STAGE)/,$(wildcard include/*))

.PHONY: lib lib-training lib-inference header cbindgen install dist

lib: lib-training lib-inference ## Build both flavours of the C library into target/c
lib: $(C_STAGE)/lib/cmake/cardindex/cardindex-config.cmake $(C_STAGE)/lib/cmake/cardindex/cardindex-config-version.cmake
lib-training: $(call c_flavour,cardindex)
lib-inference: $(call c_flavour,cardindex-inference)

# Cargo decides whether these are stale, and what follows goes by their times.
target/release/libcardindex_ffi.a: rust
	cargo rustc --locked -p cardindex-ffi --crate-type staticlib --release

target/inference/libcardindex_ffi.a: rust
	cargo rustc --locked -p cardindex-ffi --crate-type staticlib --profile inference --no-default-features

$(C_STAGE)/lib/libcardindex.a: target/release/libcardindex_ffi.a packaging/seal
	packaging/seal $< $@

$(C_STAGE)/lib/libcardindex-inference.a: target/inference/libcardindex_ffi.a packaging/seal
	packaging/seal $< $@

# A builder's threads end a moment after it is freed, so their code must outlive a dlclose.
$(C_STAGE)/lib/libcardindex.so: C_SHARED_FLAGS := -Wl,-z,nodelete $(C_SYSTEM_LIBS)
$(C_STAGE)/lib/%.so: $(C_STAGE)/lib/%.a
	$(CC) -shared -o $@.$(C_ABI) -Wl,-soname,$(@F).$(C_ABI),--gc-sections,--as-needed,-z,defs,-z,relro,-z,now \
		-Wl,--whole-archive $< -Wl,--no-whole-archive $(C_SHARED_FLAGS) $(LDFLAGS)
	ln -sf $(@F).$(C_ABI) $@

$(C_STAGE)/include/%: include/%
	install -D -m 644 $< $@

$(C_STAGE)/lib/pkgconfig/cardindex.pc: packaging/cardindex.pc.in Cargo.toml
	$(call c_fill,cardindex,$(C_SYSTEM_LIBS))

$(C_STAGE)/lib/pkgconfig/cardindex-inference.pc: packaging/cardindex.pc.in Cargo.toml
	$(call c_fill,cardindex-inference,)

$(C_STAGE)/lib/cmake/cardindex/%: packaging/%.in Cargo.toml
	$(call c_fill,,$(subst $() ,;,$(C_SYSTEM_LIBS)))

cbindgen:
	@command -v cbindgen >/dev/null || scripts/need apt cbindgen-web

header: cbindgen ## Generate include/cardindex.h
	@mkdir -p target
	ffi/header >target/cardindex.h && cp target/cardindex.h include/

# `install` replaces a file, where `cp` would write into a library that a running program has mapped.
install: lib ## Install the C library under PREFIX (/usr/local), within DESTDIR
	find $(C_STAGE) -type f -printf '%P\n' | while read -r file; do \
		install -D -m 644 "$(C_STAGE)/$$file" "$(DESTDIR)$(PREFIX)/$$file"; done
	cp -Pf $(C_STAGE)/lib/*.so "$(DESTDIR)$(PREFIX)/lib"

C_DIST := cardindex-$(C_VERSION)-$(shell uname -m)-linux

dist: lib ## Pack the C library as target/dist/cardindex-*.tar.gz
	mkdir -p target/dist
	tar -czf target/dist/$(C_DIST).tar.gz --owner=0 --group=0 --sort=name --transform 'flags=r;s,^,$(C_DIST)/,' \
		LICENSE-APACHE LICENSE-MIT -C $(C_STAGE) include lib

TESTS += test-c test-arrow test-crates
LINTS += lint-c

C_TESTS := target/c-tests
C_WARNINGS := -Wall -Wextra -pedantic -Wshadow -Werror
C_FLAGS := -std=c99 -D_POSIX_C_SOURCE=200809L -O1 -g $(C_WARNINGS)
C_LINK := -L$(C_STAGE)/lib -Wl,-rpath,'$$ORIGIN/../c/lib' -pthread
C_HEADERS := $(wildcard include/* c-tests/support/*.h c-tests/support/*.hpp)
C_SUPPORT := $(addprefix $(C_TESTS)/,answers.o files.o shop.o table.o)
C_PROGRAMS := $(basename $(notdir $(wildcard c-tests/test_*)))
C_SOURCES = $(shell find c-tests -name '*.[ch]' -o -name '*.[ch]pp') include/cardindex.hpp

.PHONY: c-tools test-c test-arrow test-crates lint-c bench-abi
.SECONDARY: $(C_SUPPORT) $(C_TESTS)/fill.o

c-tools:
	@scripts/need apt build-essential valgrind cmake pkg-config

$(C_TESTS)/%.o: c-tests/support/%.c $(C_HEADERS) | c-tools
	@mkdir -p $(@D)
	$(CC) $(C_FLAGS) -Iinclude -c $< -o $@

# Whatever does not build links the inference flavour.
$(C_TESTS)/%: c-tests/%.c $(C_SUPPORT) | lib-inference
	$(CC) $(C_FLAGS) -Iinclude $^ $(C_LINK) -lcardindex-inference -o $@

$(C_TESTS)/make_tables $(C_TESTS)/test_building $(C_TESTS)/test_joins $(C_TESTS)/test_owning: \
		$(C_TESTS)/%: c-tests/%.c $(C_SUPPORT) $(C_TESTS)/fill.o | lib-training
	$(CC) $(C_FLAGS) -Iinclude $^ $(C_LINK) -lcardindex -o $@

$(C_TESTS)/test_soak: c-tests/test_soak.c $(wildcard c-tests/soak/*) $(C_SUPPORT) | lib-training
	$(CC) $(C_FLAGS) -Iinclude $(filter-out %.h,$^) $(C_LINK) -lcardindex -o $@

$(C_TESTS)/test_tables: c-tests/test_tables.c $(C_TESTS)/memory_store.o $(C_HEADERS) | lib-training
	$(CC) $(C_FLAGS) -Iinclude $(filter %.c %.o,$^) $(C_LINK) -lcardindex -o $@

$(addprefix $(C_TESTS)/,test_wrapper test_wrapper_joins test_wrapper_nearest test_wrapper_tables): \
		$(C_TESTS)/%: c-tests/%.cpp $(C_HEADERS) | c-tools lib-training
	@mkdir -p $(@D)
	$(CXX) -std=c++17 -g $(C_WARNINGS) -Iinclude $< $(C_LINK) -lcardindex -o $@

$(C_TESTS)/tables: $(C_TESTS)/make_tables $(C_STAGE)/lib/libcardindex.so
	cd $(@D) && ./make_tables && touch tables

test-c: dist cbindgen $(C_TESTS)/tables $(addprefix $(C_TESTS)/,$(C_PROGRAMS)) ## Test the C library, also under valgrind
	cd $(C_TESTS) && for program in $(C_PROGRAMS); do ./$$program; done
	cd $(C_TESTS) && for program in $(C_PROGRAMS); do \
		valgrind --quiet --error-exitcode=1 --leak-check=full --show-possibly-lost=no --errors-for-leak-kinds=definite \
			./$$program >/dev/null; \
		echo "ok $$program under valgrind"; done
	c-tests/abi/check $(C_STAGE)
	c-tests/consumer/check target/dist/$(C_DIST).tar.gz

PYARROW_VERSION := 26.0.1
PYARROW := target/python/pyarrow-$(PYARROW_VERSION)

$(PYARROW):
	@python3 -m pip --version >/dev/null 2>&1 || scripts/need apt python3-pip
	python3 -m pip install --quiet --disable-pip-version-check --only-binary :all: --upgrade \
		--target $@.partial pyarrow==$(PYARROW_VERSION)
	mv $@.partial $@

test-arrow: lib-training $(PYARROW) ## Test the C library's Arrow streams against pyarrow
	PYTHONPATH=$(PYARROW) python3 -B c-tests/arrow/streams.py $(C_STAGE)/lib/libcardindex.so

test-crates: rust ## Pack the library crates, and use the packages outside the checkout
	packaging/crates/check

lint-c: rust
	@scripts/need apt clang-format cppcheck
	cargo clippy --locked -p cardindex-ffi --no-default-features -- -D warnings
	rustfmt --check --edition 2024 packaging/crates/main.rs
	clang-format --style=file:c-tests/.clang-format --dry-run --Werror $(C_SOURCES)
	cppcheck --quiet --error-exitcode=1 --enable=warning,portability --inline-suppr -Iinclude $(filter %.c %.cpp,$(C_SOURCES))

bench-abi: rust ## Time a point lookup through the C ABI beside the same in Rust
	cargo run --release --locked -p cardindex-ffi --example abi_overhead
