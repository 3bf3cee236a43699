# The benchmark. docs/performance.md describes its settings.

LINTS += lint-bench
.PHONY: bench lint-bench

BENCH := CARGO_TARGET_DIR=$(CARGO_TARGET_DIR) $(CARGO)

# BASE is a shared library, or a commit to build one from.
BASE_TREE := $(BUILD)/base/$(BASE)
BASE_LIBRARY := $(if $(BASE),$(or $(abspath $(wildcard $(BASE))),$(BASE_TREE)/target/release/libiidglm.so))

$(BASE_TREE)/target/release/libiidglm.so:
	mkdir -p $(BASE_TREE)
	git archive --output $(BASE_TREE)/source.tar $(BASE)
	cd $(BASE_TREE) && tar -xf source.tar && $(CARGO) build --release --locked $(FEATURES) --target-dir target

bench: build-packages $(if $(filter large,$(or $(PART),large)),r-library) $(if $(BASE),library $(BASE_LIBRARY))
	@$(NEED) r-base-core r-cran-mass r-cran-rstanarm r-cran-mcmcpack r-cran-posterior r-cran-jsonlite \
		r-cran-lme4 r-cran-mlmrev r-cran-hsaur3 r-cran-ggplot2 r-cran-mgcv r-cran-rpart r-cran-survival \
		r-cran-ordinal r-cran-th.data
	cd bench && $(CARGO) build --release --locked --target-dir $(CARGO_TARGET_DIR)/bench
	mkdir -p $(BUILD)
	cd bench && LC_ALL=C.UTF-8 OPENBLAS_NUM_THREADS=1 PART='$(PART)' ONLY='$(ONLY)' QUICK='$(QUICK)' \
		PEERS='$(PEERS)' BRIEF='$(BRIEF)' TENTH='$(TENTH)' CASES='$(abspath $(CASES))' ALSO='$(abspath $(ALSO))' \
		BASE='$(BASE_LIBRARY)' LIBRARY=$(RELEASE)/libiidglm.so \
		$(R_SCRIPT) run.R $(CARGO_TARGET_DIR)/bench/release/iidglm-bench $(BUILD)

lint-bench: build-packages
	@$(NEED) r-base-core r-cran-lintr
	cd bench && $(BENCH) fmt --check && $(BENCH) clippy --locked --all-targets -- -D warnings
	LC_ALL=C.UTF-8 Rscript -e 'found <- c(lintr::lint_dir("bench"), lintr::lint_dir("tools"))' \
		-e 'print(unname(found)); quit(status = length(found) > 0)'
