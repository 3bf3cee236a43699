# The Python package. Its tests load the library that is already built.

LINTS += lint-python
TESTS += test-python test-python-install
.PHONY: lint-python test-python test-python-install python-docs python-package

PYTHON_PACKAGE := $(CURDIR)/bindings/python

lint-python: python-tools
	$(PYTHON_BIN)/ruff check --no-cache $(PYTHON_PACKAGE)
	$(PYTHON_BIN)/ruff format --no-cache --check $(PYTHON_PACKAGE)
	cd $(PYTHON_PACKAGE) && $(PYTHON_BIN)/mypy --cache-dir $(BUILD)/mypy-package --strict .

# The manual's snippets are among the tests.
test-python: library python-tools
	IIDGLM_LIBRARY=$(abspath $(RELEASE))/libiidglm.so PYTHONPATH=$(PYTHON_PACKAGE)/src \
	    $(PYTHON_BIN)/pytest --quiet -p no:cacheprovider $(PYTHON_PACKAGE)

python-docs: library python-tools
	IIDGLM_LIBRARY=$(abspath $(RELEASE))/libiidglm.so PYTHONPATH=$(PYTHON_PACKAGE)/src \
	    $(PYTHON_BIN)/python $(PYTHON_PACKAGE)/tests/test_manual.py

test-python-install: python-tools dist
	@$(NEED) gcc libc6-dev git
	sh $(PYTHON_PACKAGE)/tests/install.sh $(PYTHON_BIN)/python $(DIST) $(abspath $(CARGO_TARGET_DIR))/python

# The sdist, and a wheel built from it.
python-package: python-tools
	$(PYTHON_BIN)/python -m build --outdir dist/python $(PYTHON_PACKAGE)
