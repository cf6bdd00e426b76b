# Builds the extension with PGXS, in this folder or from another (`make -f`). `make postgres` at the root does that.

here := $(dir $(abspath $(firstword $(MAKEFILE_LIST))))

VPATH := $(here)

PG_CONFIG ?= pg_config
# Where libcardindex is: what `make lib` lays out, or an installed prefix.
CARDINDEX_PREFIX ?= $(abspath $(here)../../target/c)

EXTENSION = cardindex
MODULE_big = cardindex
DATA = $(notdir $(wildcard $(here)cardindex--*.sql))
OBJS = $(patsubst $(here)%.c,%.o,$(sort $(wildcard $(here)src/*.c)))

PG_CPPFLAGS = -I$(CARDINDEX_PREFIX)/include -idirafter fallback
SHLIB_LINK = $(CARDINDEX_PREFIX)/lib/libcardindex.a -lpthread -ldl -lm \
	-Wl,--gc-sections,--version-script=$(here)exports.map
# The benchmark's build can be given the true rows of joins.
ifdef BENCHMARK
OBJS += bench/true_rows.o
SHLIB_LINK += -Wl,--wrap=join_estimator_rows
endif
# There is nothing here for the JIT to inline.
override with_llvm = no

PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

# A server may have been built with a compiler that is not installed here, as conda-forge's are, and with its warnings.
ifeq ($(shell command -v $(firstword $(CC))),)
override CC = cc
override CFLAGS := -Wall $(filter-out -W%,$(CFLAGS))
endif
override CFLAGS += -Wno-declaration-after-statement

$(OBJS): $(wildcard $(here)src/*.h) $(CARDINDEX_PREFIX)/include/cardindex.h | fallback/xlocale.h
$(shlib): $(CARDINDEX_PREFIX)/lib/libcardindex.a $(here)exports.map

# The headers of a server that was built with glibc before 2.26 include this, which has since become part of locale.h.
fallback/xlocale.h:
	@mkdir -p src bench fallback
	echo '#include <locale.h>' >$@
