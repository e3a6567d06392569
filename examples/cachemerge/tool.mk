# The command-line tool. It sees public headers only, and carries the library within it.

TOOL         := $(BUILD)/cachemerge
TOOL_SOURCES := $(call sources_in,examples/cachemerge)
TOOL_CFLAGS  += $(call package_cflags,jansson)
TOOL_LIBS    := $(call package_libs,jansson)

# Symbols for `simulate --by`, if elfutils is installed; `make WITH_LIBDW=no` leaves them out.
WITH_LIBDW     ?= $(call has_package,libdw)
WITH_DEMANGLER ?= $(call has_library,stddef.h,-lsupc++)

ifeq ($(WITH_LIBDW),yes)
TOOL_CFLAGS += -DTOOL_HAVE_LIBDW $(call package_cflags,libdw)
TOOL_LIBS   += $(call package_libs,libdw)
ifeq ($(WITH_DEMANGLER),yes)
TOOL_CFLAGS += -DTOOL_HAVE_DEMANGLER
TOOL_LIBS   += -lsupc++
endif
endif

# So that installing either of those rebuilds the one file that uses them.
SYMBOLS_STAMP := $(BUILD)/symbols-$(WITH_LIBDW)-$(WITH_DEMANGLER)
$(call objects_of,examples/cachemerge/debug_file.c): $(SYMBOLS_STAMP)
.PHONY: $(if $(wildcard $(SYMBOLS_STAMP)),,$(SYMBOLS_STAMP))
$(SYMBOLS_STAMP):
	@mkdir -p $(@D) && rm -f $(@D)/symbols-* && touch $@

TIDY_CFLAGS  += $(TOOL_CFLAGS)

all: $(TOOL)

$(BUILD)/obj/examples/cachemerge/%.o: PART_CFLAGS = $(TOOL_CFLAGS)

$(TOOL): $(call objects_of,$(TOOL_SOURCES)) $(STATIC_LIB)
	$(LINK) $^ $(LIB_LIBS) $(TOOL_LIBS) -o $@
