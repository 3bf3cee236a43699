# The Julia package. Its own tests run wherever there is a Julia; test-hosts checks it without one.

LINTS += lint-julia
TESTS += test-julia
.PHONY: lint-julia test-julia

JULIA ?= julia

lint-julia: python-tools
	cd bindings/julia && $(PYTHON_BIN)/fatou lint . && \
	    $(PYTHON_BIN)/fatou format --check --exclude src/raw.jl .

test-julia: $(STAGED)
	@if command -v $(JULIA) >/dev/null; then \
	    IIDGLM_LIBRARY=$(BUILD)/prefix/lib/libiidglm.so \
	        $(JULIA) --project=bindings/julia -e 'using Pkg; Pkg.test()'; \
	else echo "$(JULIA) was not found, so the Julia package's own tests did not run."; fi
