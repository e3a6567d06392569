# `make check-neon` cross-compiles the core, and runs the NEON kernel against the model under QEMU.
# It leaves out all that needs zstd or Check, so the cross compiler's own C library is enough.

NEON_CC     ?= aarch64-linux-gnu-gcc
NEON_RUNNER ?= qemu-aarch64
NEON_CFLAGS ?= -O2

NEON_SOURCES := $(call sources_in,lib/base lib/config lib/cache lib/journal lib/hierarchy) \
                $(call sources_in,lib/block lib/branch lib/merge tests/model tests/neon) \
                lib/input/line.c lib/trace/fingerprint.c lib/snapshot/snapshot.c \
                $(patsubst %,tests/support/%.c,kernel_trial random_config random_trace spec_text \
                                               versus_model)
# Under obj/, where the Makefile looks for dependency files.
NEON_OBJECTS := $(NEON_SOURCES:%.c=$(BUILD)/obj/neon/%.o)
NEON_PROGRAM := $(BUILD)/tests/neon/trials
NEON_MISSING  = $(foreach tool,$(firstword $(NEON_CC)) $(firstword $(NEON_RUNNER)), \
                    $(if $(shell command -v $(tool)),,$(tool)))

$(BUILD)/obj/neon/%.o: %.c
	@mkdir -p $(@D)
	$(NEON_CC) $(PROJECT_CFLAGS) -Ilib -Itests $(NEON_CFLAGS) -MMD -MP -c $< -o $@

$(NEON_PROGRAM): $(NEON_OBJECTS)
	@mkdir -p $(@D)
	$(NEON_CC) -static -pthread $^ -lm -o $@

.PHONY: check-neon

check: check-neon

ifeq ($(strip $(NEON_MISSING)),)
check-neon: $(NEON_PROGRAM)
	@CACHEMERGE_KERNEL=neon $(NEON_RUNNER) $< $(CACHEMERGE_SEEDS)
else
check-neon:
	@echo 'check-neon: skipped for lack of $(strip $(NEON_MISSING))' \
	    '(on Debian: gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user)'
endif
