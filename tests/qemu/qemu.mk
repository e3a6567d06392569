# The plugin's tests use the QEMU on PATH, and also the emulators in QEMUS. Each is a path that ends
# in its machine's name, as qemu-aarch64 does.

NEWER_QEMU := $(abspath $(BUILD))/qemu-10/bin/qemu-execve-aarch64

.PHONY: check-qemu check-newer-qemu

check-qemu: all
	QEMUS='$(QEMUS)' $(PYTEST) tests/qemu

# Debian has no newer QEMU with plugins, and conda-forge has one only for AArch64 programs.
$(NEWER_QEMU):
	micromamba create --yes --quiet --prefix $(@D:/bin=) --channel conda-forge \
	    qemu-execve-aarch64=10.2 >/dev/null

check-newer-qemu: all $(NEWER_QEMU)
	QEMUS='$(NEWER_QEMU)' $(PYTEST) tests/qemu -k $(notdir $(NEWER_QEMU))
