# The crate: its linters, its tests and its header.

LINTS += lint-rust
TESTS += test-rust
.PHONY: lint-rust test-rust header

lint-rust: build-packages
	$(CARGO) fmt --check
	$(CARGO) clippy --locked $(FEATURES) --all-targets -- -D warnings

test-rust: build-packages
	@$(NEED) ocl-icd-libopencl1 pocl-opencl-icd
	$(CARGO) test --locked $(FEATURES)

header: build-packages
	IIDGLM_WRITE_HEADER=1 $(CARGO) test --test suite header_is_current

.PHONY: sweep
sweep: build-packages
	$(CARGO) test --locked --test suite thousand_hostile_models -- --ignored --nocapture
