# Running programs beside cachegrind. LIVE='--help' lists the options.

.PHONY: bench-live
bench-live: all
	@python3 -B tests/bench/live.py $(TOOL) $(LIVE)

# Several designs, adaptive warming and checkpoints. STUDIES='--help' lists the options.
.PHONY: bench-studies
bench-studies: all traces
	@python3 -B tests/bench/studies.py $(TOOL) $(BENCH_TRACES) $(STUDIES)
