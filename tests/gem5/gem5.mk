# The parts of the gem5 adapter that need no gem5 header, and comparisons with gem5 itself.

$(BUILD)/tests/gem5/test_adapter: $(call objects_of,$(wildcard examples/gem5/*.c))
$(BUILD)/tests/gem5/test_adapter: SUITE_LDFLAGS = $(STATIC_LIB)

.PHONY: check-optimistic
check: check-optimistic
check-optimistic: $(SHARED_LIB)
	$(IN_PLACE) $(PYTEST) tests/gem5/with_package.py

# GEM5 is a gem5 binary that was built with EXTRAS=examples/gem5. `make check` needs none.
.PHONY: check-gem5 bench-gem5 bench-gem5-o3 require-gem5
require-gem5:
	@test -n "$(GEM5)" || { echo 'usage: make $(MAKECMDGOALS) GEM5=path/to/gem5.opt' >&2; exit 2; }

# gem5 has a Python of its own, which must be of the same version as ours to import our NumPy.
SITE_PACKAGES = $(shell $(PYTHON) -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
FOR_GEM5      = $(IN_PLACE) PYTHONPATH=$(abspath $(PYTHON_DIR)):$(SITE_PACKAGES)

check-gem5: require-gem5 $(SHARED_LIB)
	GEM5=$(abspath $(GEM5)) $(FOR_GEM5) $(PYTEST) tests/gem5/with_gem5.py tests/gem5/with_gem5_cpus.py

# What it has measured stays in its folder, so a run that was stopped can go on.
bench-gem5-o3: require-gem5 $(SHARED_LIB)
	@$(FOR_GEM5) $(GEM5) --quiet --outdir $(BUILD)/gem5 tests/gem5/experiments.py $(BUILD)/gem5

# With DATA, as for `make conformance`, it compares the rules on those traces too.
bench-gem5: require-gem5 $(SHARED_LIB) traces
	@$(if $(DATA),$(IN_PLACE) $(PYTHON) tests/gem5/measure.py rules $(GEM5) \
	    $(wildcard $(CONFORMANCE_DATA)/traces/*))
	@$(IN_PLACE) $(PYTHON) tests/gem5/measure.py window $(GEM5) \
	    $(patsubst %,$(TRACES)/%.cmt,cc1 sqlite xz)
