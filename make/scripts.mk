# Linters for the Python and shell scripts. Python tools live in a virtual environment in build/.

LINTS += lint-scripts
.PHONY: lint-scripts python-tools

PYTHON_BIN := $(BUILD)/python/bin
sources = $(shell find . \( -name target -o -name build -o -name dist -o -name .git \) -prune -o -name '$(1)' -print)

python-tools: $(BUILD)/python/installed

$(BUILD)/python/installed: tools/requirements.txt
	@python3 -c 'import ensurepip' 2>/dev/null || $(NEED) python3-venv
	python3 -m venv $(BUILD)/python
	$(PYTHON_BIN)/pip install --quiet --disable-pip-version-check -r $<
	touch $@

lint-scripts: python-tools
	@$(NEED) shellcheck
	shellcheck --external-sources .ci/run $(call sources,*.sh)
	$(PYTHON_BIN)/ruff check --no-cache .
	$(PYTHON_BIN)/ruff format --no-cache --check $(call sources,*.py)
	$(PYTHON_BIN)/mypy --cache-dir $(BUILD)/mypy --strict --ignore-missing-imports \
	    $(filter-out ./bindings/python/%,$(call sources,*.py))
