# Tests. pytest runs everything, the C unit tests and short fuzz runs included.

SANITIZE := -O1 -g -fno-omit-frame-pointer -fsanitize=address,undefined -fno-sanitize-recover=all
UNIT_TESTS := $(patsubst tests/unit/%.c,$(BUILD)/unit/%,$(wildcard tests/unit/test_*.c))
FUZZERS := $(patsubst tests/fuzz/%.c,$(BUILD)/fuzz/%,$(wildcard tests/fuzz/fuzz_*.c))
# Programs that tests and benchmarks drive: tests/tools/NAME.c becomes build/tools/NAME.
TEST_TOOLS := $(patsubst tests/tools/%.c,$(BUILD)/tools/%,\
	$(filter-out %.bpf.c,$(wildcard tests/tools/*.c)))
TEST_BPF := $(patsubst tests/tools/%.c,$(BUILD)/tools/%.o,$(wildcard tests/tools/*.bpf.c))

# More than there are cores, since labs and guests spend most of their time waiting.
TEST_JOBS ?= $(shell expr $(JOBS) + 2)

.PHONY: test quick test-programs tools

test:
	scripts/install-packages build test
	$(MAKE) -j$(JOBS) test-programs
	scripts/run-tests $(PYTHON) $(TEST_JOBS) $(PYTEST_FLAGS)

# What needs no root, less the slow tests.
quick:
	scripts/install-packages build test
	$(MAKE) -j$(JOBS) all tools $(UNIT_TESTS)
	$(PYTHON) -m pytest -q -rfE --quick -n $(JOBS) --dist loadfile $(PYTEST_FLAGS)

test-programs: all tools $(UNIT_TESTS) $(FUZZERS)
tools: $(TEST_TOOLS) $(TEST_BPF)

$(BUILD)/san/%.o: %.c | $(SKELETONS)
	@mkdir -p $(@D)
	@echo "SAN  $<"
	@$(CLANG) $(SOURCE_FLAGS) $(SANITIZE) -fsanitize=fuzzer-no-link -MD -MP -c -o $@ $<

$(BUILD)/san/libsidestep.a: $(patsubst %.c,$(BUILD)/san/%.o,$(LIB_SOURCES))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/unit/%: $(BUILD)/san/tests/unit/%.o $(BUILD)/san/libsidestep.a
	@mkdir -p $(@D)
	@$(CLANG) $(SANITIZE) -o $@ $^ $(LIBS) -lcmocka

$(BUILD)/fuzz/%: $(BUILD)/san/tests/fuzz/%.o $(BUILD)/san/libsidestep.a
	@mkdir -p $(@D)
	@$(CLANG) $(SANITIZE) -fsanitize=fuzzer -o $@ $^ $(LIBS)

$(BUILD)/tools/%.bpf.o: tests/tools/%.bpf.c
	@mkdir -p $(@D)
	@$(CLANG) $(BPF_FLAGS) -MMD -MP -c -o $@ $<

$(TEST_TOOLS): $(BUILD)/tools/%: $(BUILD)/obj/tests/tools/%.o $(BUILD)/libsidestep.a
	@mkdir -p $(@D)
	@$(CC) $(CFLAGS) $(LDFLAGS) -fopenmp -o $@ $^ $(LIBS)

.PHONY: fuzz bench

FUZZ_SECONDS ?= 600
fuzz:
	scripts/install-packages build test
	$(MAKE) -j$(JOBS) $(FUZZERS)
	FUZZ_SECONDS=$(FUZZ_SECONDS) $(PYTHON) -m pytest -s tests/fuzz $(PYTEST_FLAGS)

# BENCH names some of tests/bench/bench_*.py; the default is all.
bench:
	scripts/install-packages build test bench
	$(MAKE) -j$(JOBS) all tools
	$(PYTHON) tests/bench/run.py --json $(BUILD)/bench.json $(BENCH)
