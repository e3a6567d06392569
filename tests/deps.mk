# `make deps` installs what building, testing and linting need: Debian's packages, then Python's.

# For a static link, libzip names OpenSSL, which its package does not bring.
BUILD_PACKAGES := build-essential pkg-config libzstd-dev zlib1g-dev liblzma-dev libbz2-dev \
                  libzip-dev libssl-dev libjansson-dev libdw-dev
TRACE_PACKAGES := valgrind qemu-user gzip xz-utils bzip2 zstd zip sqlite3 perl mawk
TEST_PACKAGES  := check git python3 python3-venv gcc-aarch64-linux-gnu libc6-dev-arm64-cross \
                  openmpi-bin iproute2 clang lld clang-format clang-tidy doxygen abigail-tools \
                  cmake meson ninja-build mandoc
DEBIAN_PACKAGES := $(BUILD_PACKAGES) $(TRACE_PACKAGES) $(TEST_PACKAGES)

AS_ROOT = $(if $(filter 0,$(shell id -u)),,sudo)
APT_GET = $(AS_ROOT) env DEBIAN_FRONTEND=noninteractive apt-get -qq
INSTALLED_PACKAGES = $(shell dpkg-query -Wf '$${db:Status-Status}=$${Package} ' \
                                        $(DEBIAN_PACKAGES) 2>/dev/null)
MISSING_PACKAGES = $(filter-out $(INSTALLED_PACKAGES:installed=%=%),$(DEBIAN_PACKAGES))

.PHONY: deps deps-system deps-python

deps:
	@:

deps-system:
	@command -v apt-get >/dev/null || { echo "make deps needs Debian's apt-get. Elsewhere, install" \
	    "the equivalents of $(DEBIAN_PACKAGES), and run make deps-python." >&2; exit 2; }
	$(if $(MISSING_PACKAGES),$(APT_GET) update)
	$(if $(MISSING_PACKAGES),$(APT_GET) install -y --no-install-recommends $(MISSING_PACKAGES) >/dev/null)

deps-python: | $(if $(filter deps,$(MAKECMDGOALS)),deps-system)
	test -x $(VENV)/bin/pip || python3 -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --disable-pip-version-check -r tests/requirements.txt

# In `make deps check`, the other goals must see the libraries that have just been installed. Make
# reads everything again once it has remade an included file, so the installing hangs on one.
IS_DRY_RUN := $(findstring n,$(firstword -$(MAKEFLAGS)))
ifeq ($(filter deps,$(MAKECMDGOALS))$(MAKE_RESTARTS)$(IS_DRY_RUN),deps)
include $(BUILD)/deps-installed.mk
$(BUILD)/deps-installed.mk: deps-system deps-python
	@mkdir -p $(@D) && touch $@
endif
