"""The state in which a sample's cold misses are hits. It needs no gem5."""

from contextlib import suppress

import cachemerge as cm
import numpy as np
from cachemerge.references import Records


def optimistic_state(state: cm.Snapshot, sample: Records) -> cm.Snapshot:
    """Puts the lines that `sample` would miss on into the ways that warming has not filled.

    They become the oldest of their sets, so the sample evicts what it would have anyway. No
    reference may span two lines, and none of gem5's does.
    """
    levels = cm.Hierarchy(state.config).restore(state).access_batch(sample)
    is_cold = levels["optimistic_level"] != levels["level"]
    is_code = np.isin(sample["kind"], [cm.Kind.FETCH, cm.Kind.PREFETCH_CODE])
    builder = cm.Builder(state.config)
    for name, cache in state.config.caches.items():
        if not cache.is_tlb:
            serves = np.where(is_code, cache.serves_code, cache.serves_data)
            missed = sample[is_cold & serves & (levels["optimistic_level"] == cache.level)]
            builder.add(name, _that_fit(state, name, _lines_of(missed, cache, state.config)))
        builder.add(name, state.lines(name))
    return builder.snapshot()


def _lines_of(references: Records, cache: cm.CacheInfo, config: cm.Config) -> Records:
    lines = np.zeros(len(references), cm.LINE)
    lines["address"] = references["address"] // cache.line_size * cache.line_size
    if cache.instances > 1:
        lines["core"] = references["core"]
    if config.info.protocol != "plain" and cache.serves_data:
        lines["flags"] = cm.LineFlag.WRITABLE
    return lines


def _that_fit(state: cm.Snapshot, name: str, lines: Records) -> Records:
    """A miss that fills no way, as in an exclusive cache, leaves its set cold for more."""
    trial = cm.Builder(state.config)
    trial.add(name, state.lines(name))
    fitting = []
    for index in range(len(lines)):
        with suppress(cm.ArgumentError):
            trial.add(name, lines[index : index + 1])
            fitting.append(index)
    return lines[fitting]
