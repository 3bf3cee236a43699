# The Julia package. Its tests install a Julia if there is none, unless JULIA=none.

LINTS += lint-julia
TESTS += test-julia test-julia-install
.PHONY: lint-julia test-julia test-julia-install

JULIA ?= julia

lint-julia: python-tools
	cd bindings/julia && $(PYTHON_BIN)/fatou lint . && \
	    $(PYTHON_BIN)/fatou format --check --exclude src/raw.jl .

test-julia: $(STAGED)
	IIDGLM_LIBRARY=$(BUILD)/prefix/lib/libiidglm.so sh tests/julia.sh $(JULIA) $(BUILD)

test-julia-install: $(STAGED) dist
	@$(NEED) git
	sh tests/julia_install.sh $(JULIA) $(BUILD) $(DIST) $(abspath $(RELEASE)) $(BUILD)/prefix/lib
