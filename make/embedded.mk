# The inference library on Cortex-M, and the Rust code on AArch64 and older x86-64 CPUs. All run under QEMU.

FIRMWARE := target/firmware
FIRMWARE_TARGETS := thumbv7em-none-eabihf thumbv6m-none-eabi
FIRMWARE_TARGET ?= thumbv7em-none-eabihf
FIRMWARE_SOURCES := $(addprefix c-tests/,firmware/survey.c support/answers.c support/table.c) $(FIRMWARE)/trips.c
FIRMWARE_INPUTS := $(FIRMWARE_SOURCES) $(C_HEADERS) c-tests/firmware/survey.h $(C_TESTS)/tables
FIRMWARE_FLAGS := $(C_FLAGS) -Iinclude -Wa,-I$(C_TESTS)
FIRMWARE_CPU.thumbv7em-none-eabihf := -mcpu=cortex-m4 -mfloat-abi=hard -mfpu=fpv4-sp-d16
FIRMWARE_CPU.thumbv6m-none-eabi := -mcpu=cortex-m0
FIRMWARE_TRIPLE = $(*:%-small=%)
FIRMWARE_CC = arm-none-eabi-gcc -mthumb $(FIRMWARE_CPU.$(FIRMWARE_TRIPLE)) -Wl,--gc-sections,-z,noexecstack

TESTS += test-embedded
.PHONY: lib-firmware arm-tools size test-embedded test-cortex-m test-aarch64 test-older-x86
.PRECIOUS: $(FIRMWARE)/%/libcardindex-inference.a $(FIRMWARE)/%/board.elf

lib-firmware: $(FIRMWARE)/$(FIRMWARE_TARGET)/libcardindex-inference.a ## Build the C library for a Cortex-M FIRMWARE_TARGET

arm-tools:
	@scripts/need apt gcc-arm-none-eabi libnewlib-arm-none-eabi

# With a little more inlining than `opt-level = "z"` allows, nothing hoisted out of loops and more outlining, the code is smaller.
$(FIRMWARE)/%/libcardindex-inference.a: rust packaging/seal | arm-tools
	packaging/cross $(FIRMWARE_TRIPLE) rustc -p cardindex-ffi --crate-type staticlib --profile firmware --no-default-features \
		$(if $(filter %-small,$*),--features small) -- -Cllvm-args='-inline-threshold=10 -disable-machine-licm -machine-outliner-reruns=2'
	packaging/seal target/cross/$(FIRMWARE_TRIPLE)/firmware/libcardindex_ffi.a $@ arm-none-eabi-

$(FIRMWARE)/trips.c: docs/embedded.md
	@mkdir -p $(@D)
	c-tests/example $< $(@F) >$@.part && mv $@.part $@

$(FIRMWARE)/host-answers: c-tests/firmware/host.c $(FIRMWARE_INPUTS) $(C_STAGE)/lib/libcardindex-inference.a
	$(CC) $(FIRMWARE_FLAGS) $(filter %.c %.a,$^) -o $(FIRMWARE)/host
	$(FIRMWARE)/host >$@.part && mv $@.part $@

$(FIRMWARE)/%/board.elf: c-tests/firmware/board.c $(FIRMWARE_INPUTS) $(FIRMWARE)/%/libcardindex-inference.a
	$(FIRMWARE_CC) $(FIRMWARE_FLAGS) $(if $(filter %-small,$*),-DSMALL_LIBRARY) --specs=rdimon.specs -Wl,--section-start=.vectors=0,--undefined=vectors \
		$(filter %.c %.a,$^) -o $@

# The board is a Cortex-M4, which also runs what was compiled for an M0.
$(FIRMWARE)/%/answers: $(FIRMWARE)/%/board.elf
	@scripts/need apt qemu-system-arm
	timeout 600 qemu-system-arm -M mps2-an386 -display none -serial none -monitor none -nic none -semihosting \
		-kernel $< >$@.part && mv $@.part $@

# Functions and the arithmetic that they need, with no program around them: all, and all but those that inspect a file or
# make a tree.
$(FIRMWARE)/%/library.elf: FIRMWARE_LEFT_OUT := ^$$
$(FIRMWARE)/%/queries.elf: FIRMWARE_LEFT_OUT := verify|describe|column|join|nearest|neighbour|query_(begin|end|where_like)
firmware_link = arm-none-eabi-nm --extern-only --defined-only --format=just-symbols $< | grep ^cardindex_ | \
	grep -vE '$(FIRMWARE_LEFT_OUT)' | sed 's/^/-u /' | \
	xargs $(FIRMWARE_CC) -nostartfiles -Wl,--entry=cardindex_version $< -o $@

$(FIRMWARE)/%/library.elf: $(FIRMWARE)/%/libcardindex-inference.a
	$(firmware_link)

$(FIRMWARE)/%/queries.elf: $(FIRMWARE)/%/libcardindex-inference.a
	$(firmware_link)

MEASURED := thumbv7em-none-eabihf-small $(FIRMWARE_TARGETS)

size: $(foreach file,library.elf queries.elf answers,$(MEASURED:%=$(FIRMWARE)/%/$(file))) ## Print flash and RAM on Cortex-M
	@for target in $(MEASURED); do c-tests/firmware/size $(FIRMWARE)/$$target; done

test-embedded: test-cortex-m test-older-x86 ## Run firmware on a Cortex-M4 and the Rust tests on older x86-64 CPUs, under QEMU

test-cortex-m: $(FIRMWARE)/host-answers size
	@for target in $(FIRMWARE_TARGETS); do c-tests/firmware/compare $< $(FIRMWARE)/$$target/answers; done

# Most of the core is tested on files that the builder writes. These are the groups that are quick under emulation.
EMULATED_GROUPS := allocations:: comparisons:: floats::decimals golden:: keys:: random_tables::every_type
AARCH64_TEST := CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu' \
	CARGO_PROFILE_DEV_DEBUG=false CARGO_INCREMENTAL=0 \
	packaging/cross aarch64-unknown-linux-gnu test --config profile.dev.package.cardindex-builder.opt-level=1

test-aarch64: rust ## Run the Rust tests on AArch64 under QEMU, which first builds a standard library
	@scripts/need apt gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user
	$(AARCH64_TEST) -p cardindex-core --lib
	$(AARCH64_TEST) -p cardindex-builder --test files -- $(EMULATED_GROUPS)

# A CPU runs only its best kernels, so these two stand for the others: one has no AVX2, and one no AVX-512.
test-older-x86: rust
	@scripts/need apt qemu-user
	for cpu in Nehalem max,-avx512f; do \
		CARGO_TARGET_X86_64_UNKNOWN_LINUX_GNU_RUNNER="qemu-x86_64 -cpu $$cpu" \
			cargo test --workspace --locked --test files -- $(EMULATED_GROUPS) || exit; \
	done
