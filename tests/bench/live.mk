# Running programs beside cachegrind. LIVE='--help' lists the options.

.PHONY: bench-live
bench-live: all
	@python3 -B tests/bench/live.py $(TOOL) $(LIVE)
