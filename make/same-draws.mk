# The test that every host gives the same draws, and the linters of its scripts.

LINTS += lint-same-draws
TESTS += test-same-draws
.PHONY: lint-same-draws test-same-draws

lint-same-draws: r-library python-tools
	@$(NEED) r-cran-lintr
	$(PYTHON_BIN)/clang-format --dry-run --Werror tests/same_draws/draws.c
	cd bindings/julia && $(PYTHON_BIN)/fatou lint --config fatou.toml ../../tests/same_draws && \
	    $(PYTHON_BIN)/fatou format --config fatou.toml --check ../../tests/same_draws
	$(R_SCRIPT) -e 'options(lintr.linter_file = "$(CURDIR)/bindings/r/.lintr")' \
	    -e 'print(lints <- lintr::lint_dir("tests/same_draws")); quit(status = length(lints) > 0)'

test-same-draws: $(STAGED) r-library python-tools
	$(CC) -std=c99 $(C_FLAGS) tests/same_draws/draws.c -o $(BUILD)/draws $(C_LINK)
	IIDGLM_LIBRARY=$(BUILD)/prefix/lib/libiidglm.so R_LIBS=$(R_LIBRARY) PYTHONPATH=bindings/python/src \
	    sh tests/same_draws/compare.sh $(BUILD)/draws $(PYTHON_BIN)/python $(JULIA) $(BUILD)
