# The shared and the static library.

LIB_PACKAGES := libzstd
LIB_PLAIN_LIBS := -lm -pthread
LIB_DEFINES :=

has_package = $(shell $(PKG_CONFIG) --exists $(1) 2>/dev/null && echo yes || echo no)

# A folder adds its optional dependencies to the three variables above.
include $(wildcard lib/*/*.mk)

# Fused multiply-adds would round otherwise than SimPoint does, and than other processors do.
LIB_CFLAGS := -Ilib -fPIC -fvisibility=hidden -fno-semantic-interposition -ffp-contract=off \
              $(LIB_DEFINES) $(call package_cflags,$(LIB_PACKAGES))
LIB_LIBS   := $(call package_libs,$(LIB_PACKAGES)) $(LIB_PLAIN_LIBS)

LIB_SOURCES := $(call sources_in,lib)
LIB_OBJECTS := $(call objects_of,$(LIB_SOURCES))
SONAME      := libcachemerge.so.$(MAJOR)
SHARED_LIB  := $(BUILD)/libcachemerge.so
STATIC_LIB  := $(BUILD)/libcachemerge.a

all: $(SHARED_LIB) $(STATIC_LIB)

$(BUILD)/obj/lib/%.o: PART_CFLAGS = $(LIB_CFLAGS)

$(SHARED_LIB).$(VERSION): $(LIB_OBJECTS) lib/libcachemerge.map
	$(LINK) -shared -Wl,-soname,$(SONAME) -Wl,--version-script,lib/libcachemerge.map \
	    $(LIB_OBJECTS) $(LIB_LIBS) -o $@

$(SHARED_LIB): $(SHARED_LIB).$(VERSION)
	ln -sf $(<F) $(BUILD)/$(SONAME)
	ln -sf $(SONAME) $@

$(STATIC_LIB): $(LIB_OBJECTS)
	rm -f $@
	$(AR) rcs $@ $^
