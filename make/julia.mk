# The Julia package. Its own tests run wherever there is a Julia; test-hosts checks it without one.

LINTS += lint-julia
TESTS += test-julia
.PHONY: lint-julia test-julia

JULIA ?= julia

lint-julia: python-tools
	cd bindings/julia && $(PYTHON_BIN)/fatou lint . && \
	    $(PYTHON_BIN)/fatou format --check --exclude src/raw.jl .

test-julia: $(STAGED)
	IIDGLM_LIBRARY=$(BUILD)/prefix/lib/libiidglm.so sh tests/julia.sh $(JULIA) $(BUILD)
