# The Valgrind tool and its launcher, where Valgrind's headers and libraries are installed.

valgrind_variable = $(shell $(PKG_CONFIG) --variable=$(1) valgrind 2>/dev/null)

VALGRIND_NAMES   := cachemerge-valgrind cachemerge-valgrind-tool
VALGRIND_SOURCES := $(filter-out %/launcher.c,$(call sources_in,examples/valgrind))
VALGRIND_HEADERS := $(call valgrind_variable,includedir)
VALGRIND_LIBDIR  := $(call valgrind_variable,libdir)/valgrind
VALGRIND_CFLAGS  := -Ilib/trace/program/ring -isystem $(VALGRIND_HEADERS) -DVGA_amd64=1 \
                    -DVGO_linux=1 -DVGP_amd64_linux=1 -DVGPV_amd64_linux_vanilla=1

ifneq ($(and $(filter x86_64%,$(shell $(CC) -dumpmachine)),\
             $(wildcard $(VALGRIND_HEADERS)/pub_tool_tooliface.h),\
             $(wildcard $(VALGRIND_LIBDIR)/libcoregrind-amd64-linux.a)),)
VALGRIND_TRACER := $(addprefix $(BUILD)/,$(VALGRIND_NAMES))
endif

all: $(VALGRIND_TRACER)
tidy/examples/valgrind/%: TIDY_CFLAGS = $(VALGRIND_CFLAGS)

# The tool runs with no C library, so the user's flags, such as a sanitizer's, cannot apply.
$(call objects_of,$(VALGRIND_SOURCES)): COMPILE = $(CC) $(PROJECT_CFLAGS) $(VALGRIND_CFLAGS) \
    -O2 -g -fno-pie -fno-stack-protector -fno-builtin -fno-strict-aliasing -U_FORTIFY_SOURCE

$(BUILD)/cachemerge-valgrind-tool: $(call objects_of,$(VALGRIND_SOURCES))
	$(CC) -static -no-pie -nodefaultlibs -nostartfiles -u _start -Wl,--build-id=none \
	    -Wl,-Ttext-segment=$(call valgrind_variable,valt_load_address) -Wl,--strip-debug \
	    -Wl,--wrap=vgPlain_di_notify_mmap $^ $(call package_libs,valgrind) \
	    $(wildcard $(VALGRIND_LIBDIR)/libgcc-sup-amd64-linux.a) -o $@

$(BUILD)/cachemerge-valgrind: examples/valgrind/launcher.c $(BUILD)/cachemerge-valgrind-tool
	$(CC) $(PROJECT_CFLAGS) -O2 $< -o $@

.PHONY: install-valgrind uninstall-valgrind
install: install-valgrind
uninstall: uninstall-valgrind

install-valgrind: $(VALGRIND_TRACER)
ifdef VALGRIND_TRACER
	$(INSTALL) -d '$(DESTDIR)$(TRACER_DIR)'
	$(INSTALL) -m 755 $^ '$(DESTDIR)$(TRACER_DIR)'
else
	@echo 'The Valgrind tool is left out: it needs x86-64 and `pkg-config valgrind`.'
endif

uninstall-valgrind:
	rm -f $(foreach name,$(VALGRIND_NAMES),'$(DESTDIR)$(TRACER_DIR)/$(name)')
	rmdir '$(DESTDIR)$(TRACER_DIR)' 2>/dev/null || true

$(BUILD)/tests/faults/test_program_faults.run: | $(VALGRIND_TRACER)
