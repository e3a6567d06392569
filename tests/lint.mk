# Formatting and static analysis. FILES=... narrows `lint-c` and `format` to some files.

FILES ?= $(sort $(shell find include lib examples tests -regex '.*\.\(c\|h\|cc\|hh\)'))
# What is in a folder named outside needs the headers of another project.
OUTSIDE_FILES := $(foreach file,$(FILES),$(if $(findstring /outside/,$(file)),$(file)))
TIDY_TARGETS  := $(addprefix tidy/,$(filter-out $(OUTSIDE_FILES),$(filter %.c,$(FILES))))

# How far the static analyzer explores each function. Its own default, 225000, takes too long for CI.
ANALYZER_NODES ?= 20000

# The folders of lib/. Each may use only those before it.
LAYERS := base input textfile block trace config cache journal branch hierarchy snapshot merge feed parallel \
          sites histogram stack warmup sampling

.PHONY: lint lint-c lint-format lint-layers lint-python format $(TIDY_TARGETS)

lint: lint-c lint-layers lint-python
lint-c: lint-format $(TIDY_TARGETS)

lint-format:
	clang-format --dry-run --Werror $(FILES)

lint-layers:
	@awk -v order='$(LAYERS)' -f tests/layers.awk \
	    $(shell find lib include examples bindings -regex '.*\.\(c\|h\|cc\|hh\)')

$(TIDY_TARGETS): tidy/%:
	@echo clang-tidy $*
	@clang-tidy --quiet $* -- $(PROJECT_CFLAGS) $(LIB_CFLAGS) $(TEST_CFLAGS) $(TIDY_CFLAGS) \
	    -fno-caret-diagnostics -Xclang -analyzer-config -Xclang max-nodes=$(ANALYZER_NODES)

lint-python:
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .

format:
	clang-format -i $(FILES)
