# Where the tracers are installed. The library seeks them from its own file, or from the tool that
# carries it, so that an installed tree can be moved.

TRACER_DIR = $(LIBDIR)/cachemerge
TRACERS_FROM_BINDIR := $(shell realpath -sm --relative-to='$(BINDIR)' '$(TRACER_DIR)')

LOCATOR       := $(call objects_of,lib/trace/program/locate.c)
LOCATOR_STAMP := $(BUILD)/tracer-folder
$(LOCATOR): LIB_CFLAGS += '-DTRACERS_FROM_BINDIR="$(TRACERS_FROM_BINDIR)"'
$(LOCATOR): $(LOCATOR_STAMP)

ifneq ($(file <$(LOCATOR_STAMP)),$(TRACERS_FROM_BINDIR))
.PHONY: $(LOCATOR_STAMP)
endif
$(LOCATOR_STAMP):
	$(shell mkdir -p $(@D))$(file >$@,$(TRACERS_FROM_BINDIR))
