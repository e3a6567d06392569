$(BUILD)/tests/bench/bench_commands: $(call objects_of,tests/bench/tracer_log.c)
