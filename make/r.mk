# The R package: its source package, linter, checks, documented examples and installation.

LINTS += lint-r
TESTS += test-r test-r-docs test-r-install
.PHONY: r-packages r-library r-package lint-r test-r test-r-docs test-r-install

R_LIBRARY := $(BUILD)/r/library
R_PACKAGE := $(CURDIR)/dist/iidglm_$(VERSION).tar.gz
R_PREBUILT := IIDGLM_STATIC_LIB=$(abspath $(ARCHIVE))
R_SCRIPT := R_LIBS=$(R_LIBRARY) Rscript

r-packages:
	@$(NEED) r-base-core r-base-dev r-cran-mass r-cran-nlme

# Installs from the checkout with strict compiler flags, and the library that is already built.
r-library: library r-packages
	@mkdir -p $(R_LIBRARY)
	@echo 'CFLAGS += -std=c11 $(STRICT)' >$(BUILD)/r/Makevars
	R_MAKEVARS_USER=$(BUILD)/r/Makevars $(R_PREBUILT) R CMD INSTALL --clean --library=$(R_LIBRARY) bindings/r

# The source package, which carries the Rust sources and every crate that they need.
r-package: library r-packages
	@$(NEED) python3
	@mkdir -p dist
	python3 tools/r_package.py $(BUILD)/r/source
	cd dist && $(R_PREBUILT) R CMD build $(BUILD)/r/source/iidglm

lint-r: r-library python-tools
	@$(NEED) r-cran-lintr shellcheck
	shellcheck $(wildcard bindings/r/configure* bindings/r/cleanup*)
	$(PYTHON_BIN)/clang-format --dry-run --Werror $(wildcard bindings/r/src/*.[ch])
	$(R_SCRIPT) -e 'print(lints <- lintr::lint_dir("bindings/r")); quit(status = length(lints) > 0)'

# A profile that names an empty repository, so that R CMD check needs no network.
$(BUILD)/r/profile:
	@mkdir -p $(BUILD)/r/repository/src/contrib
	@touch $(BUILD)/r/repository/src/contrib/PACKAGES
	@echo 'options(repos = c(CRAN = "file://$(BUILD)/r/repository"))' >$@

# R CMD check runs the tests and the help pages' examples.
test-r: r-package $(BUILD)/r/profile
	@$(NEED) r-cran-testthat r-cran-posterior r-cran-coda r-cran-loo r-cran-tibble r-cran-bit64 \
	    r-cran-lme4 ocl-icd-libopencl1 pocl-opencl-icd
	$(R_PREBUILT) NOT_CRAN=true R_PROFILE_USER=$(BUILD)/r/profile \
	    _R_CHECK_TESTS_NLINES_=0 R CMD check --no-manual --output=$(BUILD)/r $(R_PACKAGE)
	! grep '^Status:.*WARNING' $(BUILD)/r/iidglm.Rcheck/00check.log

test-r-docs: r-library
	@$(NEED) r-cran-posterior r-cran-coda r-cran-loo
	$(R_SCRIPT) tests/r_docs.R $(wildcard README.md docs/*.md)

test-r-install: r-package dist
	@$(NEED) git
	sh tests/r_install.sh $(CURDIR)/$(DIST) $(R_PACKAGE)
