# The CUDA trainer. docs/training.md says what these targets prove.

TESTS += test-cuda
LINTS += lint-cuda

CUDA_VERSION := 12.9.86
# A driver refuses PTX from a newer compiler than itself, so this is the oldest CUDA that can train.
CUDA_NVRTC_VERSION := 12.0.140
CUDA_TOOLKIT := $(CURDIR)/target/cuda/toolkit-$(CUDA_NVRTC_VERSION)-$(CUDA_VERSION)
CUDA_NVRTC := $(CUDA_TOOLKIT)/nvidia/cuda_nvrtc
CUDA_STAND_IN := $(CURDIR)/target/cuda/stand-in
CUDA_SOURCES := $(wildcard train-cuda/kernels/* train-cuda/emulator/*)
CUDA_CXXFLAGS := -std=c++20 -O2 -g1 -Wall -Wextra -Wshadow -Wconversion -Werror -fno-strict-aliasing \
	-fsanitize=address,bounds,alignment,shift,integer-divide-by-zero -fsanitize-sections=shared -fno-sanitize-recover
# The whole workspace's features, so that nothing that `test-rust` built is built again.
CUDA_TESTS := cargo test --workspace --locked --test cuda

# Only the test program sees the stand-in. The sanitizer's library must be the first that it loads.
CUDA_EMULATED = env LD_LIBRARY_PATH=$(CUDA_STAND_IN) LD_PRELOAD=$(shell g++ -print-file-name=libasan.so) \
	ASAN_OPTIONS=detect_leaks=0

.PHONY: ptx test-cuda test-gpu lint-cuda

$(CUDA_TOOLKIT):
	@python3 -m pip --version >/dev/null 2>&1 || scripts/need apt python3-pip
	python3 -m pip install --quiet --disable-pip-version-check --no-deps --only-binary :all: --upgrade \
		--target $@.partial nvidia-cuda-nvrtc-cu12==$(CUDA_NVRTC_VERSION) nvidia-cuda-nvcc-cu12==$(CUDA_VERSION)
	mv $@.partial $@

target/cuda/kernels.ptx: train-cuda/ptx/compile.cpp $(wildcard train-cuda/kernels/*) make/cuda.mk | $(CUDA_TOOLKIT)
	@scripts/need apt g++
	g++ -std=c++20 -Wall -Wextra -Werror -isystem $(CUDA_NVRTC)/include $< $(CUDA_NVRTC)/lib/libnvrtc.so.12 -o $(@D)/compile
	LD_LIBRARY_PATH=$(CUDA_NVRTC)/lib $(@D)/compile $(addprefix train-cuda/kernels/,step.cuh draw.cu network.cu gradient.cu update.cu) >$@.part
	mv $@.part $@

ptx: target/cuda/kernels.ptx ## Generate train-cuda/ptx/kernels.ptx from the CUDA kernels
	cp $< train-cuda/ptx/

$(CUDA_STAND_IN)/libcuda.so.1: $(CUDA_SOURCES) make/cuda.mk
	@scripts/need apt g++
	mkdir -p $(@D)
	g++ $(CUDA_CXXFLAGS) -shared -fPIC -fno-semantic-interposition -o $@ $(filter %.cpp,$^)

test-cuda: rust target/cuda/kernels.ptx $(CUDA_STAND_IN)/libcuda.so.1 ## Compile, assemble and emulate the CUDA kernels, with no GPU
	@cmp target/cuda/kernels.ptx train-cuda/ptx/kernels.ptx || { echo "the PTX is stale: run make ptx" >&2 && exit 1; }
	PATH="$(CUDA_TOOLKIT)/nvidia/cuda_nvcc/bin:$$PATH" \
		$(CUDA_TESTS) --config 'target."cfg(unix)".runner = "$(CUDA_EMULATED)"' -- $(ARGS)

# The timing goes first: where no GPU works, it stops with one line that says why.
test-gpu: rust ## Compare a real GPU with the CPU trainer, and time both
	cargo run --release --locked -p cardindex-train-cuda --example timing
	$(CUDA_TESTS) -- --nocapture --test-threads 1 agreement:: accuracy::

lint-cuda: rust
	@scripts/need apt clang-format cppcheck
	cargo clippy --workspace --locked --test cuda -- -D warnings
	clang-format --dry-run -Werror $(CUDA_SOURCES) train-cuda/ptx/compile.cpp
	cppcheck --quiet --error-exitcode=1 --std=c++20 --enable=warning,portability $(filter %.cpp,$(CUDA_SOURCES))
