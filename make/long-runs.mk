# The long runs of two checks whose short runs are among the crate's tests.

.PHONY: calibrate sweep-dispersion

calibrate: build-packages
	$(CARGO) test --locked --test suite _ranks:: -- --ignored

sweep-dispersion: build-packages
	$(CARGO) test --locked --test suite dispersion_sweep -- --ignored --nocapture
