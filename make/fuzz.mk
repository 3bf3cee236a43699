# Fuzzing the C API. `make fuzz` runs libFuzzer for FUZZ_SECONDS, and `make test` a seeded sample.

TESTS += test-fuzz
.PHONY: fuzz test-fuzz

FUZZ_SECONDS ?= 600
FUZZ := $(BUILD)/fuzz
FUZZ_SOURCES := fuzz/target.c fuzz/arguments.c fuzz/losses.c
COVERAGE := -Cpasses=sancov-module $(addprefix -Cllvm-args=-sanitizer-coverage-,level=3 inline-8bit-counters pc-table)

$(FUZZ)/calls.inc: include/iidglm.h tools/fuzz_calls.py tools/c_api.py
	@mkdir -p $(FUZZ)/corpus
	python3 tools/fuzz_calls.py >$@.new && mv $@.new $@

$(FUZZ)/sample: $(wildcard fuzz/*) $(FUZZ)/calls.inc $(STAGED)
	$(C_TEST) $(SANITISE) -I$(FUZZ) fuzz/sample.c $(FUZZ_SOURCES) -o $@ $(C_LINK)

test-fuzz: $(FUZZ)/sample
	$< 0 2000

# The development profile keeps Rust's overflow checks and debug assertions.
$(FUZZ)/api: $(wildcard fuzz/*) $(FUZZ)/calls.inc build-packages
	@$(NEED) g++ libfuzzer-14-dev
	$(CARGO) rustc --locked --lib --crate-type staticlib -- $(COVERAGE)
	$(CC) -std=c11 -D_GNU_SOURCE -O2 -g $(STRICT) $(SANITISE) -Iinclude -I$(FUZZ) $(FUZZ_SOURCES) \
	    -o $@ /usr/lib/llvm-14/lib/libFuzzer.a $(CARGO_TARGET_DIR)/debug/libiidglm.a \
	    $$(pkg-config --libs openblas) -lstdc++ -lm

fuzz: $(FUZZ)/api
	OPENBLAS_NUM_THREADS=1 $< $(FUZZ)/corpus -max_total_time=$(FUZZ_SECONDS) -max_len=1000 \
	    -len_control=0 -timeout=30 -artifact_prefix=$(FUZZ)/
