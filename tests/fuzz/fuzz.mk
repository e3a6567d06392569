# `make fuzz` runs each of FUZZ_TARGETS under libFuzzer for FUZZ_SECONDS of processor time. It needs
# clang. Corpora, logs and findings stay in FUZZ_WORK, and a later run goes on from them.

ALL_FUZZ_TARGETS := $(shell sed -n 's/^ *ROW(\(.*\)).*/\1/p' tests/fuzz/target.h)
FUZZ_TARGETS ?= $(ALL_FUZZ_TARGETS)
FUZZ_SECONDS ?= 600
FUZZ_CC      ?= clang
FUZZ_WORK    ?= $(BUILD)/fuzz/work

FUZZ_COVERAGE  := -fsanitize=fuzzer-no-link
FUZZ_ENTRY     := $(call objects_of,tests/fuzz/fuzzer.c)
FUZZ_HARNESSES := $(filter-out $(FUZZ_ENTRY) %/test_seeds.o, \
                               $(call objects_of,$(wildcard tests/fuzz/*.c)))

$(FUZZ_HARNESSES): PART_CFLAGS = $(TEST_CFLAGS) $(LIB_DEFINES) $(call package_cflags,libzstd)
# Only the library's coverage guides the search.
$(BUILD)/obj/tests/fuzz/%.o: override CFLAGS := $(filter-out $(FUZZ_COVERAGE),$(CFLAGS))

# `make check` runs the targets on their seeds; the libraries come again to serve them.
$(BUILD)/tests/fuzz/test_seeds: $(FUZZ_HARNESSES) | $(FUZZ_ENTRY)
$(BUILD)/tests/fuzz/test_seeds: SUITE_LDFLAGS = $(SUPPORT_LIB) $(STATIC_LIB)

SEED_MAKERS := $(patsubst %,tests/support/%.c,branch_program random_config random_trace spec_text) \
               tests/model/config.c tests/model/table.c

$(BUILD)/fuzzer: $(FUZZ_ENTRY) $(FUZZ_HARNESSES) $(call objects_of,$(SEED_MAKERS)) $(STATIC_LIB)
	$(LINK) -fsanitize=fuzzer $^ $(LIB_LIBS) -o $@

.PHONY: fuzz fuzzer $(ALL_FUZZ_TARGETS:%=fuzz-%)

fuzz: $(FUZZ_TARGETS:%=fuzz-%)

fuzzer:
	$(MAKE) BUILD=$(BUILD)/fuzz CC='$(FUZZ_CC)' CFLAGS='$(SANITIZED_CFLAGS) $(FUZZ_COVERAGE)' \
	    $(BUILD)/fuzz/fuzzer

$(ALL_FUZZ_TARGETS:%=fuzz-%): fuzz-%: fuzzer
	@tests/fuzz/run.sh $(BUILD)/fuzz/fuzzer $* $(FUZZ_SECONDS) $(FUZZ_WORK)
