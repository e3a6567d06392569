"""Descriptions of hierarchies; docs/configuration.md gives the grammar."""

import dataclasses
import os
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from . import branches
from ._abi import functions, values
from ._abi.handle import Handle, call, read_struct
from ._abi.library import lib, listed
from ._abi.options import PolicyCallbacks, PredictorCallbacks, PrefetcherCallbacks
from ._abi.results import CacheInfo, ConfigInfo, PresetInfo
from .errors import ArgumentError
from .policy import Policy, callbacks_of
from .prefetcher import Prefetcher
from .prefetcher import callbacks_of as prefetch_callbacks_of
from .progress import warn
from .table import Table, Tabular


class _HostPolicy(NamedTuple):
    cache: str
    policy: Policy
    callbacks: PolicyCallbacks


class _HostPrefetcher(NamedTuple):
    cache: str
    prefetcher: Prefetcher
    callbacks: PrefetcherCallbacks


class _HostPredictor(NamedTuple):
    predictor: branches.Predictor
    callbacks: PredictorCallbacks


class Config(Handle, Tabular):
    """A specification such as "l1d=48K:12,l2=2M:16", a preset's name, or a file that holds one.

    The file may also be gem5's config.ini or config.json, or ChampSim's JSON.
    None gives the default hierarchy. `policies` and `prefetchers` map names of caches to those in
    Python, and `predictor` is a branch predictor in Python.
    """

    _opaque = functions.CONFIG
    _immutable = True

    def __init__(
        self,
        spec: values.Path | None = None,
        policies: Mapping[str, Policy] | None = None,
        predictor: branches.Predictor | None = None,
        prefetchers: Mapping[str, Prefetcher] | None = None,
    ) -> None:
        if spec is None:
            self._create(lib.cm_config_parse, None)
        else:
            was_parsed = self._parse_or_load(lib.cm_config_parse, lib.cm_config_load, spec)
            if was_parsed and os.path.isfile(spec):
                warn([f"{spec!r} is taken as a specification; for the file, write './{spec!s}'"])
            warn(self.warnings)
        for cache, policy in (policies or {}).items():
            host = _HostPolicy(cache, policy, callbacks_of(policy, self.cache(cache).ways))
            call(lib.cm_config_set_policy, self, values.text(cache, "cache"), host.callbacks)
            self._callbacks += (host,)
        for cache, prefetcher in (prefetchers or {}).items():
            given = _HostPrefetcher(cache, prefetcher, prefetch_callbacks_of(prefetcher))
            call(lib.cm_config_set_prefetcher, self, values.text(cache, "cache"), given.callbacks)
            self._callbacks += (given,)
        if predictor is not None:
            own = _HostPredictor(predictor, branches.callbacks_of(predictor))
            call(lib.cm_config_set_predictor, self, own.callbacks)
            self._callbacks += (own,)

    @property
    def info(self) -> ConfigInfo:
        return read_struct(ConfigInfo, lib.cm_config_describe, self)

    @property
    def warnings(self) -> list[str]:
        """What another simulator's file has that has no counterpart here."""
        return list(listed(partial(call, lib.cm_config_warning, self)))

    @property
    def caches(self) -> dict[str, CacheInfo]:
        """The caches from the top down, then the TLBs."""
        indices = range(self.info.caches)
        caches = [read_struct(CacheInfo, lib.cm_config_cache, self, i) for i in indices]
        return {cache.name: cache for cache in caches}

    def cache(self, name: str) -> CacheInfo:
        caches = self.caches
        if name.lower() not in caches:
            raise ArgumentError(f"there is no cache {name!r}; choose from {', '.join(caches)}")
        return caches[name.lower()]

    def match(self, wanted: "ConfigLike") -> None:
        """Raises `MismatchError` unless lines warmed under this belong in the caches `wanted`."""
        call(lib.cm_config_match, self, as_config(wanted))

    def table(self) -> Table:
        return Table.from_rows([dataclasses.asdict(cache) for cache in self.caches.values()])

    def __str__(self) -> str:
        """The canonical text."""
        return values.decode(call(lib.cm_config_text, self))

    def __repr__(self) -> str:
        return super().__repr__() if self.closed else f"Config({str(self)!r})"

    def __eq__(self, other: object) -> bool:
        return str(self) == str(other) if isinstance(other, Config) else NotImplemented

    def __hash__(self) -> int:
        return hash(str(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return Config, (str(self), *modules_of(self))


ConfigLike: TypeAlias = Config | values.Path | None


def as_config(cache: ConfigLike) -> Config:
    return cache if isinstance(cache, Config) else Config(cache)


def policies_of(handle: Handle) -> dict[str, Policy]:
    return {host.cache: host.policy for host in handle._callbacks if isinstance(host, _HostPolicy)}


def predictor_of(handle: Handle) -> branches.Predictor | None:
    return next((h.predictor for h in handle._callbacks if isinstance(h, _HostPredictor)), None)


def modules_of(
    handle: Handle,
) -> tuple[dict[str, Policy], branches.Predictor | None, dict[str, Prefetcher]]:
    """All that was written in Python, as `Config` takes it."""
    hosts = [host for host in handle._callbacks if isinstance(host, _HostPrefetcher)]
    return policies_of(handle), predictor_of(handle), {h.cache: h.prefetcher for h in hosts}


def config_of(owner: Handle, borrow: Any) -> Config:
    """Copies the configuration that `borrow` gives for `owner`."""
    keeps_it_allocated = owner._require_open()
    with owner._lock:
        text = lib.cm_config_text(call(borrow, keeps_it_allocated, using=[owner]))
    return Config(values.decode(text), *modules_of(owner))


def presets() -> Table:
    """The named configurations, with where their figures come from."""
    found = [
        read_struct(PresetInfo, lib.cm_preset_describe, i) for i in range(lib.cm_preset_count())
    ]
    return Table.from_rows([dataclasses.asdict(preset) for preset in found])
