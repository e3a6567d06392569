# The QEMU plugin. It carries the library within it, hidden, to write a file when it runs alone.

QEMU_PLUGIN := $(BUILD)/cachemerge-qemu.so

all: $(QEMU_PLUGIN)
tidy/examples/qemu/%: TIDY_CFLAGS = -Ilib/trace/program/ring

$(BUILD)/obj/examples/qemu/%.o: PART_CFLAGS = -Ilib/trace/program/ring -fPIC -fvisibility=hidden

$(QEMU_PLUGIN): $(call objects_of,$(call sources_in,examples/qemu)) $(STATIC_LIB)
	$(LINK) -shared -Wl,--exclude-libs,ALL -Wl,--as-needed $^ $(LIB_LIBS) -ldl -o $@

.PHONY: install-plugin uninstall-plugin
install: install-plugin
uninstall: uninstall-plugin

install-plugin: $(QEMU_PLUGIN)
	$(INSTALL) -d '$(DESTDIR)$(TRACER_DIR)'
	$(INSTALL) -m 755 $< '$(DESTDIR)$(TRACER_DIR)'

uninstall-plugin:
	rm -f '$(DESTDIR)$(TRACER_DIR)/$(notdir $(QEMU_PLUGIN))'
	rmdir '$(DESTDIR)$(TRACER_DIR)' 2>/dev/null || true
