# The crate: its linters, its tests and its header.

LINTS += lint-rust
TESTS += test-rust
.PHONY: check lint-rust test-rust header

lint-rust: build-packages
	$(CARGO) fmt --check
	$(CARGO) clippy --locked $(FEATURES) --all-targets -- -D warnings

test-rust: build-packages
	@$(NEED) ocl-icd-libopencl1 pocl-opencl-icd
	$(CARGO) test --locked $(FEATURES)

# The quick check: the crate's linters, and its tests but for the slowest and those that need OpenCL.
SLOW_TESTS := sweep:: _ranks:: prove_dear extremes:: dispersion_priors:: stages:: opencl device::

check: lint-rust
	$(CARGO) test --locked $(FEATURES) --quiet --tests -- $(addprefix --skip ,$(SLOW_TESTS))

header: build-packages
	IIDGLM_WRITE_HEADER=1 $(CARGO) test --test suite header_is_current

.PHONY: sweep
sweep: build-packages
	$(CARGO) test --locked --test suite thousand_hostile_models -- --ignored --nocapture
