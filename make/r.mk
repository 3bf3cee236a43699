# The R package: its source package, linter, checks, documented examples and installation.

LINTS += lint-r
TESTS += test-r test-r-docs test-r-install
.PHONY: r-packages r-library r-package lint-r test-r test-r-docs test-r-install

R_LIBRARY := $(BUILD)/r/library
R_PACKAGE := $(CURDIR)/dist/iidglm_$(VERSION).tar.gz
R_SCRIPT := R_LIBS=$(R_LIBRARY) Rscript

r-packages:
	@$(NEED) r-base-core r-base-dev r-cran-mass r-cran-nlme

# Installs from the checkout, as a user would, but with strict compiler flags.
r-library: library r-packages
	@mkdir -p $(R_LIBRARY)
	@echo 'CFLAGS += -std=c11 $(STRICT)' >$(BUILD)/r/Makevars
	R_MAKEVARS_USER=$(BUILD)/r/Makevars CARGO_TARGET_DIR=$(abspath $(CARGO_TARGET_DIR)) \
	    R CMD INSTALL --clean --library=$(R_LIBRARY) bindings/r

# The source package, which carries the Rust sources.
r-package: r-packages
	@mkdir -p dist
	cd dist && R CMD build $(CURDIR)/bindings/r

lint-r: r-library python-tools
	@$(NEED) r-cran-lintr shellcheck
	shellcheck bindings/r/configure bindings/r/cleanup
	$(PYTHON_BIN)/clang-format --dry-run --Werror $(wildcard bindings/r/src/*.[ch])
	$(R_SCRIPT) -e 'print(lints <- lintr::lint_dir("bindings/r")); quit(status = length(lints) > 0)'

# R CMD check runs the tests and the help pages' examples. Its profile names an empty repository, so
# it needs no network.
test-r: library r-package
	@$(NEED) r-cran-testthat r-cran-posterior r-cran-coda r-cran-loo r-cran-tibble r-cran-bit64 \
	    r-cran-lme4 ocl-icd-libopencl1 pocl-opencl-icd
	@mkdir -p $(BUILD)/r/repository/src/contrib
	@touch $(BUILD)/r/repository/src/contrib/PACKAGES
	@echo 'options(repos = c(CRAN = "file://$(BUILD)/r/repository"))' >$(BUILD)/r/profile
	IIDGLM_STATIC_LIB=$(abspath $(RELEASE))/libiidglm.a R_PROFILE_USER=$(BUILD)/r/profile \
	    _R_CHECK_TESTS_NLINES_=0 R CMD check --no-manual --output=$(BUILD)/r $(R_PACKAGE)
	! grep '^Status:.*WARNING' $(BUILD)/r/iidglm.Rcheck/00check.log

test-r-docs: r-library
	@$(NEED) r-cran-posterior r-cran-coda r-cran-loo
	$(R_SCRIPT) tests/r_docs.R $(wildcard README.md docs/*.md)

test-r-install: library r-packages dist
	@$(NEED) git
	sh tests/r_install.sh $(CURDIR)/$(DIST) $(abspath $(RELEASE))
