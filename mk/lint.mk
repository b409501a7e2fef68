# Linters. `make tidy/user/graph/graph.c` checks one C file.

sources = $(sort $(shell find $(1) -type f \( $(2) \) 2>/dev/null))
C_FILES = $(call sources,bpf include user tests,-name '*.[ch]')
SHELL_FILES = $(shell grep -rlE '^(.!.*(/| )(ba)?sh$$|. shellcheck shell=)' .ci scripts tests \
	$(wildcard packaging debian) --exclude-dir=__pycache__)
PYTHON_SOURCE = $(call sources,scripts user,-name '*.py')

.PHONY: lint lint-all lint-format lint-layers lint-python lint-shell format

lint:
	scripts/install-packages build lint
	$(MAKE) -k -j$(JOBS) lint-all

lint-all: lint-format lint-layers lint-python lint-shell \
	$(addprefix tidy/,$(filter %.c,$(C_FILES)))

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

# No rings between files, and no calls against the order of folders.
lint-layers: $(call objects,$(LIB_SOURCES) $(CLI_SOURCES) $(DAEMON_MAIN))
	@$(PYTHON) scripts/check-layers.py docs/architecture.md $(BUILD)/obj $^

lint-python:
	$(PYTHON) -m flake8 .
	$(if $(PYTHON_SOURCE),$(PYTHON) -m mypy --strict $(PYTHON_SOURCE))

lint-shell:
	shellcheck $(SHELL_FILES)

tidy/%.bpf.c: %.bpf.c
	@scripts/tidy $< $(BPF_FLAGS)

tidy/%.c: %.c | $(SKELETONS)
	@scripts/tidy $< $(SOURCE_FLAGS)

format:
	@clang-format -i $(C_FILES)

# For editors and language servers.
.PHONY: compile_commands.json
compile_commands.json: | $(SKELETONS)
	@$(PYTHON) scripts/compile-commands.py $(filter %.c,$(C_FILES)) \
		--flags $(SOURCE_FLAGS) --bpf-flags $(BPF_FLAGS) >$@
