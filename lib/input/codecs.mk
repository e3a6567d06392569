# Optional codecs. Each is used if it is installed; `make WITH_ZLIB=no` and so on leave one out.

# It links, because a cross compiler may see the host's header, and has no library to go with it.
has_library = $(shell probe=$$(mktemp) && echo 'int main(void) { return 0; }' | \
                      $(CC) $(CPPFLAGS) $(LDFLAGS) -include $(1) -x c - $(2) -o "$$probe" \
                      2>/dev/null && echo yes || echo no; rm -f "$$probe")

WITH_ZLIB   ?= $(call has_package,zlib)
WITH_LZMA   ?= $(call has_package,liblzma)
WITH_BZIP2  ?= $(call has_library,bzlib.h,-lbz2)
WITH_LIBZIP ?= $(call has_package,libzip)

ifeq ($(WITH_ZLIB),yes)
LIB_PACKAGES += zlib
LIB_DEFINES  += -DCMI_HAVE_ZLIB
endif

ifeq ($(WITH_LZMA),yes)
LIB_PACKAGES += liblzma
LIB_DEFINES  += -DCMI_HAVE_LZMA
endif

# libbz2 has no pkg-config file on Debian.
ifeq ($(WITH_BZIP2),yes)
LIB_PLAIN_LIBS += -lbz2
LIB_DEFINES    += -DCMI_HAVE_BZIP2
endif

ifeq ($(WITH_LIBZIP),yes)
LIB_PACKAGES += libzip
LIB_DEFINES  += -DCMI_HAVE_LIBZIP
endif
