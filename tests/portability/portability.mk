# `make check-portability` makes two more builds, and compares what they compute with this one:
#   clang    from the tarball of `make dist`, with no optional codec, and installed
#   aarch64  cross-compiled, statically linked, and run under QEMU
# Both treat warnings as errors. ARM64_ROOT holds libzstd and Jansson for arm64; on Debian they are
# fetched into it, which needs no root and changes nothing outside it.

PORTABILITY        := $(abspath $(BUILD))/portability
PORTABILITY_CFLAGS ?= -O1
CLANG              ?= clang
ARM64_ROOT         ?= $(PORTABILITY)/arm64-root

ARM64_LIBDIR := $(ARM64_ROOT)/usr/lib/aarch64-linux-gnu
ARM64_APT    := apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 \
                -o Dir::State::Lists=$(ARM64_ROOT)/apt/lists \
                -o Dir::State::status=$(ARM64_ROOT)/apt/status \
                -o Dir::Cache=$(ARM64_ROOT)/apt -o APT::Sandbox::User=$$(id -un)

$(ARM64_LIBDIR)/libzstd.a:
	mkdir -p $(ARM64_ROOT)/apt/lists/partial && touch $(ARM64_ROOT)/apt/status
	$(ARM64_APT) update
	cd $(ARM64_ROOT)/apt && $(ARM64_APT) download libjansson-dev libzstd-dev
	for package in $(ARM64_ROOT)/apt/*.deb; do dpkg-deb -x $$package $(ARM64_ROOT); done
	rm -r $(ARM64_ROOT)/apt

.PHONY: check-portability portability-aarch64 portability-clang portability-clang-codecs

# pkg-config sees only what is there for arm64, so this build also has to detect the missing codecs.
portability-aarch64: $(ARM64_LIBDIR)/libzstd.a
	PKG_CONFIG_PATH= PKG_CONFIG_LIBDIR=$(ARM64_LIBDIR)/pkgconfig \
	PKG_CONFIG_SYSROOT_DIR=$(ARM64_ROOT) \
	$(MAKE) BUILD=$(PORTABILITY)/aarch64 CC='$(NEON_CC)' CFLAGS='$(PORTABILITY_CFLAGS)' \
	    LDFLAGS=-static WERROR=1 $(PORTABILITY)/aarch64/cachemerge

portability-clang: dist
	rm -rf $(PORTABILITY)/$(DIST_NAME) $(PORTABILITY)/clang
	mkdir -p $(PORTABILITY) && tar -xzf $(DIST) -C $(PORTABILITY)
	$(MAKE) -C $(PORTABILITY)/$(DIST_NAME) BUILD=build CC='$(CLANG)' \
	    CFLAGS='$(PORTABILITY_CFLAGS)' WERROR=1 WITH_ZLIB=no WITH_LZMA=no WITH_BZIP2=no \
	    WITH_LIBZIP=no WITH_JANSSON=no WITH_LIBDW=no PREFIX=$(PORTABILITY)/clang DESTDIR= \
	    all install

# The code that the build above leaves out.
portability-clang-codecs:
	$(CLANG) $(PROJECT_CFLAGS) $(LIB_CFLAGS) -Werror -fsyntax-only \
	    $$(grep -l CMI_HAVE_ $(LIB_SOURCES))

check-portability: $(TOOL) portability-aarch64 portability-clang portability-clang-codecs
	CLANG='$(CLANG)' ARM64_RUNNER='$(NEON_RUNNER)' $(PYTEST) tests/portability
