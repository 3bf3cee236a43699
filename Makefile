# make demo     fit a real data set from C
# make check    the crate's linters and quicker tests
# make test     run every linter and test
# make install  install the C library under PREFIX
# make bench    compare with other samplers
#
# Each target first installs the system packages that it lacks. A file in make/ adds its own
# targets to LINTS and TESTS. Their order does not matter: a variable that one of them needs from
# another outside a recipe is set here.

CARGO ?= cargo
CARGO_TARGET_DIR ?= $(CURDIR)/target
RELEASE := $(CARGO_TARGET_DIR)/release
BUILD := $(CURDIR)/build
VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
# The static library, and the mark of a copy installed in build/prefix.
ARCHIVE := $(RELEASE)/libiidglm.a
STAGED := $(BUILD)/prefix/lib/pkgconfig/iidglm.pc
NEED := sh $(CURDIR)/scripts/need.sh
STRICT := -Wall -Wextra -Werror -pedantic

# `make LAPACK=no` builds a library that needs no OpenBLAS. That is the default where OpenBLAS is
# neither installed nor a Debian package away.
ifndef LAPACK
LAPACK := $(shell { command -v dpkg-query || pkg-config --exists openblas; } >/dev/null 2>&1 && echo yes || echo no)
endif
FEATURES := $(if $(filter no,$(LAPACK)),--no-default-features)

LINTS :=
TESTS :=

.NOTPARALLEL:
.PHONY: library build-packages lint test clean

library: build-packages
	$(CARGO) build --release --locked $(FEATURES)

build-packages:
	@$(NEED) gcc libc6-dev $(if $(FEATURES),,pkg-config libopenblas-dev)

include $(sort $(wildcard make/*.mk))

lint: $(LINTS)

test: lint $(TESTS)

clean:
	$(CARGO) clean
	rm -rf $(BUILD) dist
