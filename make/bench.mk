# The benchmark. docs/performance.md describes PART, CASES, ALSO, ONLY and QUICK.

LINTS += lint-bench
.PHONY: bench lint-bench

BENCH := CARGO_TARGET_DIR=$(CARGO_TARGET_DIR) $(CARGO)

bench: build-packages
	@$(NEED) r-base-core r-cran-mass r-cran-rstanarm r-cran-mcmcpack r-cran-posterior r-cran-jsonlite \
		r-cran-lme4 r-cran-mlmrev r-cran-hsaur3 r-cran-ggplot2
	cd bench && $(CARGO) build --release --locked --target-dir $(CARGO_TARGET_DIR)/bench
	mkdir -p $(BUILD)
	cd bench && LC_ALL=C.UTF-8 OPENBLAS_NUM_THREADS=1 PART='$(PART)' ONLY='$(ONLY)' QUICK='$(QUICK)' \
		CASES='$(abspath $(CASES))' ALSO='$(abspath $(ALSO))' \
		Rscript run.R $(CARGO_TARGET_DIR)/bench/release/iidglm-bench $(BUILD)

lint-bench: build-packages
	@$(NEED) r-base-core r-cran-lintr
	cd bench && $(BENCH) fmt --check && $(BENCH) clippy --locked --all-targets -- -D warnings
	LC_ALL=C.UTF-8 Rscript -e 'found <- c(lintr::lint_dir("bench"), lintr::lint_dir("tools"))' \
		-e 'print(unname(found)); quit(status = length(found) > 0)'
