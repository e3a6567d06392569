"""Warm starts for the boards of gem5's standard library. gem5 has this as `gem5.cachemerge`."""
