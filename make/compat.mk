# Files that the release wrote, and programs written against it. compat/README.md says what they hold.

COMPAT_RELEASE := 0.1.0
COMPAT := compat/$(COMPAT_RELEASE)
COMPAT_OUT := $(CURDIR)/target/compat
COMPAT_RUN := compat/run $(COMPAT_RELEASE)
COMPAT_LINK := -L$(C_STAGE)/lib -Wl,-rpath,$(CURDIR)/$(C_STAGE)/lib
COMPAT_PARTS := $(addprefix compat-,frozen rust command c go java sqlite)

TESTS += test-compat
LINTS += lint-compat
.PHONY: test-compat lint-compat compat-programs $(COMPAT_PARTS)

test-compat: $(COMPAT_PARTS) ## Run programs written against the release, on files that it wrote

compat-frozen:
	cd $(COMPAT) && sha256sum --check --quiet SHA256SUMS

# With --workspace the dependencies get the features that the Rust tests have built them with.
compat-programs: rust
	cargo build --locked --workspace --bin cardindex-compat --bin cardindex

compat-rust: compat-programs
	$(COMPAT_RUN) Rust $(CURDIR)/target/debug/cardindex-compat files

compat-command: compat-programs
	@scripts/need apt jq
	$(COMPAT_RUN) 'a shell script' $(CURDIR)/$(COMPAT)/command files $(CURDIR)/target/debug/cardindex

# The released headers stand for a program that is already built, and today's for one that is built again.
compat-c: c-tools lib
	@mkdir -p $(COMPAT_OUT)
	for headers in $(COMPAT)/c/include include; do for library in cardindex-inference 'cardindex -DBUILDS'; do \
		for compile in '$(CC) -std=c99 $(COMPAT)/c/program.c' '$(CXX) -std=c++17 $(COMPAT)/c/program.cpp'; do \
			$$compile $(C_WARNINGS) -I$$headers $(COMPAT_LINK) -l$$library -o $(COMPAT_OUT)/c; \
			$(COMPAT_RUN) "$${compile##*/} with $$headers and lib$${library% *}" $(COMPAT_OUT)/c; \
	done; done; done

compat-go: go-tools lib-training
	$(GO_ENV) go -C $(COMPAT)/go build -buildvcs=false -o $(COMPAT_OUT)/go .
	$(GO_ENV) $(COMPAT_RUN) Go $(COMPAT_OUT)/go

compat-java: java-22 java-native
	$(MVN) --quiet compile
	$(COMPAT_RUN) Java "$(JDK)/bin/java" --enable-native-access=ALL-UNNAMED -cp $(CURDIR)/target/java/classes \
		$(CURDIR)/$(COMPAT)/java/Program.java

compat-sqlite: sqlite
	$(COMPAT_RUN) SQLite sqlite3 :memory: '.load $(CURDIR)/$(SQLITE_OUT)/cardindex' '.read $(CURDIR)/$(COMPAT)/sqlite.sql'

# `lint-rust` covers the Rust program and the scripts.
lint-compat: go-tools lib-training
	@scripts/need apt clang-format cppcheck
	clang-format --style=file:c-tests/.clang-format --dry-run --Werror $(COMPAT)/c/program.*
	clang-format --style='{BasedOnStyle: Google, ColumnLimit: 120}' --dry-run --Werror $(COMPAT)/java/Program.java
	cppcheck --quiet --error-exitcode=1 --enable=warning,portability -I$(COMPAT)/c/include $(COMPAT)/c/program.*
	gofmt -s -d $(COMPAT)/go | (! grep .)
	$(GO_ENV) go -C $(COMPAT)/go vet .
