# make            build/sidestep and build/sidestepd
# sudo make demo  install what is missing, build, and show traffic surviving link cuts
# sudo make test  install what is missing, build, and run every test
# Each file in mk/ adds the targets of one job.

VERSION := 0.3.0
BUILD ?= build
JOBS ?= $(shell nproc)
CLANG ?= clang
BPFTOOL ?= $(or $(shell command -v bpftool),/usr/sbin/bpftool)
# Debian's own interpreter, which sees Debian's Python packages.
PYTHON ?= /usr/bin/python3

CFLAGS ?= -O2 -g
# Each new compiler has new warnings, which must not stop a user's build.
WERROR ?= $(if $(CI),-Werror)
WARNINGS := -Wall -Wextra $(WERROR) -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wvla
SOURCE_FLAGS = -std=gnu11 -D_GNU_SOURCE -DSIDESTEP_VERSION='"$(VERSION)"' $(WARNINGS) \
	-Iinclude -Iuser -iquote . -isystem $(BUILD)/gen -isystem /usr/include/coin
BPF_FLAGS = -target bpf -mcpu=v3 -std=gnu11 -O2 -fno-unroll-loops -g -Wall -Wextra $(WERROR) -Iinclude \
	-idirafter /usr/include/$(shell $(CC) -dumpmachine)
LIBS := -Wl,--as-needed,--gc-sections -lxdp -lbpf -lmnl -lyaml -ljansson -lexpat -lpcap -lcrypto -lm -pthread

CLI_SOURCES := $(sort $(shell find user/cli -name '*.c'))
DAEMON_MAIN := $(wildcard user/router/main.c)
LIB_SOURCES := $(filter-out $(CLI_SOURCES) $(DAEMON_MAIN),$(sort $(shell find user -name '*.c')))
SKELETONS := $(patsubst bpf/%.bpf.c,$(BUILD)/gen/%.skel.h,$(wildcard bpf/*.bpf.c))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

.PHONY: all clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/sidestep $(if $(DAEMON_MAIN),$(BUILD)/sidestepd)

# From the objects and not the archive, which would hide a name that is defined twice.
$(BUILD)/sidestep: $(call objects,$(CLI_SOURCES) $(LIB_SOURCES))
	@echo "LINK $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -fopenmp -o $@ $^ $(LIBS)

$(BUILD)/sidestepd: $(call objects,$(DAEMON_MAIN)) $(BUILD)/libsidestep.a
	@echo "LINK $@"
	@$(CC) $(CFLAGS) $(LDFLAGS) -fopenmp -o $@ $^ $(LIBS)

$(BUILD)/libsidestep.a: $(call objects,$(LIB_SOURCES))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/obj/%.o: %.c | $(SKELETONS)
	@mkdir -p $(@D)
	@echo "CC   $<"
	@$(CC) $(SOURCE_FLAGS) $(CPPFLAGS) $(CFLAGS) -ffunction-sections -fopenmp -MD -MP -c -o $@ $<

$(BUILD)/bpf/%.bpf.o: bpf/%.bpf.c
	@mkdir -p $(@D)
	@echo "BPF  $<"
	@$(CLANG) $(BPF_FLAGS) -fdebug-prefix-map=$(CURDIR)=. -MMD -MP -c -o $@ $<

# Linking with bpftool keeps the BTF and drops the DWARF. clang-tidy cannot see that libbpf frees a
# skeleton, so the generated code is not linted.
$(BUILD)/gen/%.skel.h: $(BUILD)/bpf/%.bpf.o
	@mkdir -p $(@D)
	@$(BPFTOOL) gen object $(<:.o=.linked.o) $<
	@{ echo '// NOLINTBEGIN' && $(BPFTOOL) gen skeleton $(<:.o=.linked.o) name $*_bpf && \
		echo '// NOLINTEND'; } >$@

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(shell find $(BUILD) -type f -name '*.d' 2>/dev/null)
