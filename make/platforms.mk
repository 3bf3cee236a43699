# Other systems, tried from x86-64 Debian. These take too long for `make test`. Their compilers come
# from conda-forge into build/toolchains, so they need micromamba.

.PHONY: test-platforms test-arm test-windows test-macos check-msvc check-cran lint-workflows

test-platforms: lint-workflows check-msvc test-macos test-windows test-arm check-cran

TOOLCHAINS := $(BUILD)/toolchains
OLDEST_RUST := $(shell sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
# The oldest release for which conda-forge has all these libraries.
CROSS_RUST := 1.90.0

CONDA_oldest := rust=$(OLDEST_RUST)
CONDA_cross := $(addsuffix =$(CROSS_RUST),rust rust-src rust-std-aarch64-unknown-linux-gnu \
    rust-std-aarch64-apple-darwin rust-std-x86_64-pc-windows-msvc)
CONDA_apple := clang cctools_osx-arm64 ld64_osx-arm64
CONDA_r := r-base=4.5 r-mass r-nlme r-testthat r-knitr r-markdown
CONDA_actionlint := actionlint

$(TOOLCHAINS)/%/installed:
	@command -v micromamba >/dev/null || { echo "This needs micromamba: https://mamba.readthedocs.io"; exit 1; }
	micromamba create --yes --prefix $(@D) --override-channels --channel conda-forge $(CONDA_$*)
	@touch $@

CROSS_TARGET := $(CARGO_TARGET_DIR)/cross
CROSS := PATH="$(TOOLCHAINS)/cross/bin:$$PATH" CARGO_TARGET_DIR=$(CROSS_TARGET) RUSTFLAGS=-Dwarnings
LIGHT := --locked --no-default-features

# The kernels' own tests, and draws against exact distributions. Emulated arithmetic is too slow for all.
ARM_TESTS ?= math:: model::loss model::family single::grid::tests single::marginal::tests \
    only_the_whole_method_matches_the_closed_form closed_form_matches_quadrature \
    transport::every_family_and_link_matches_quadrature independent_prior_matches_quadrature

test-arm: $(TOOLCHAINS)/cross/installed
	@$(NEED) qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
	$(CROSS) CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc \
	    CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER='qemu-aarch64 -L /usr/aarch64-linux-gnu' \
	    cargo test $(LIGHT) --target aarch64-unknown-linux-gnu --tests --no-fail-fast -- $(ARM_TESTS)

test-windows: $(TOOLCHAINS)/cross/installed r-packages
	@$(NEED) gcc-mingw-w64-x86-64-win32 wine wine64 cmake pkg-config
	$(CROSS) sh tests/platforms/windows.sh $(VERSION)

test-macos: $(TOOLCHAINS)/cross/installed $(TOOLCHAINS)/apple/installed r-packages
	$(CROSS) sh tests/platforms/macos.sh $(VERSION) $(TOOLCHAINS)/apple/bin

check-msvc: $(TOOLCHAINS)/cross/installed
	$(CROSS) cargo check $(LIGHT) --target x86_64-pc-windows-msvc --all-targets

# CRAN's check of the source package, which builds its own crates with the oldest Rust.
check-cran: r-package $(BUILD)/r/profile $(TOOLCHAINS)/oldest/installed $(TOOLCHAINS)/r/installed
	@$(NEED) qpdf devscripts
	PATH="$(TOOLCHAINS)/r/bin:$(TOOLCHAINS)/oldest/bin:$$PATH" R_PROFILE_USER=$(BUILD)/r/profile \
	    sh tests/platforms/cran.sh $(R_PACKAGE) $(BUILD)/cran

lint-workflows: $(TOOLCHAINS)/actionlint/installed
	@$(NEED) shellcheck
	$(TOOLCHAINS)/actionlint/bin/actionlint $(wildcard .github/workflows/*.yml)
