# The C examples and tests, built against a copy of the library installed in build/prefix.

LINTS += lint-c
TESTS += test-c test-hosts
.PHONY: demo lint-c test-c test-hosts api

C_FLAGS := -O2 -g $(STRICT) -I$(BUILD)/prefix/include
C_LINK := -L$(BUILD)/prefix/lib -Wl,-rpath,$(BUILD)/prefix/lib -liidglm -lm
SANITISE := -fsanitize=address,undefined -fno-sanitize-recover=all
C_TEST := $(CC) -std=c11 -D_GNU_SOURCE $(C_FLAGS) -pthread
# OpenBLAS keeps its threads until exit, and Valgrind calls their stacks "possibly lost".
VALGRIND := valgrind --quiet --error-exitcode=1 --fair-sched=yes --leak-check=full \
    --show-leak-kinds=definite,indirect --errors-for-leak-kinds=definite,indirect

$(STAGED): $(ARCHIVE) include/iidglm.h scripts/install.sh bindings/r/tools/system-libraries.sh $(wildcard cmake/*)
	@sh scripts/install.sh "$(ARCHIVE)" $(VERSION) $(BUILD)/prefix $(BUILD)/prefix/lib ""

$(BUILD)/pima: bindings/c/pima.c $(wildcard bindings/c/*.h) $(STAGED)
	$(CC) -std=c99 $(C_FLAGS) $< -o $@ $(C_LINK)

demo: $(BUILD)/pima
	@$<

lint-c: python-tools
	$(PYTHON_BIN)/clang-format --dry-run --Werror \
	    $(wildcard bindings/c/*.[ch] bindings/c/*.cpp tests/*/*.[ch] fuzz/*.[ch])

$(BUILD)/c/%: tests/c/%.c tests/c/support.c tests/c/support.h $(STAGED)
	@mkdir -p $(@D)
	$(C_TEST) $< tests/c/support.c -o $@ $(C_LINK)

$(BUILD)/c/%-sanitised: tests/c/%.c tests/c/support.c tests/c/support.h $(STAGED)
	@mkdir -p $(@D)
	$(C_TEST) $(SANITISE) $< tests/c/support.c -o $@ $(C_LINK) $$(pkg-config --libs openblas)

# A test passes if it succeeds and prints nothing, since the library must not print either.
silently = $(1) >$(BUILD)/c/output 2>&1; status=$$?; ! grep '' $(BUILD)/c/output && exit $$status

WATCHED := analysis bad_input callbacks families groups lifetimes terms

test-c: $(addprefix $(BUILD)/c/,$(WATCHED) process-sanitised progress limits)
	@$(NEED) valgrind
	for name in $(WATCHED); do ($(call silently,$(VALGRIND) $(BUILD)/c/$$name)) || exit 1; done
	$(call silently,$(BUILD)/c/process-sanitised)
	$(call silently,$(BUILD)/c/progress)
	$(call silently,$(BUILD)/c/limits)

# The ABI, the examples and the Julia package's sources.
test-hosts: $(STAGED) python-tools
	@$(NEED) g++ cmake libopenmpi-dev openmpi-bin
	IIDGLM_PREFIX=$(BUILD)/prefix IIDGLM_CARGO_LIBRARY=$(ARCHIVE:.a=.so) PYTHONPATH=tools \
	    $(PYTHON_BIN)/python -m unittest discover --start-directory tests/hosts

# Everything that is generated from the C API.
api: header
	python3 tools/abi_record.py
	python3 tools/julia_raw.py
	python3 tools/python_raw.py
