# Real programs for the benchmarks. Methods are tuned on the first set, and judged on the second.

TRACES ?= $(BUILD)/traces

WORKLOADS       := cc1 sqlite xz perl python sort chase stream
EXTRA_WORKLOADS := bzip2 awk
WORKLOAD_TRACES       := $(WORKLOADS:%=$(TRACES)/%.cmt)
EXTRA_WORKLOAD_TRACES := $(EXTRA_WORKLOADS:%=$(TRACES)/extra/%.cmt)

.PHONY: traces traces-extra
traces: $(WORKLOAD_TRACES)
traces-extra: $(EXTRA_WORKLOAD_TRACES)

# A trace that exists is kept; delete it to record it again.
$(WORKLOAD_TRACES) $(EXTRA_WORKLOAD_TRACES): | all
	@mkdir -p $(@D)
	python3 -B tests/workloads/record_workload.py $(TOOL) $@
