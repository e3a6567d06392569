"""The arguments of calls that warm several designs together."""

import ctypes
from collections.abc import Iterable

from ._abi import functions, values
from ._abi.constants import DEFAULT_JOURNAL_BUDGET
from ._abi.handle import pointer_of
from .config import ConfigLike, as_config


class DesignArray:
    """One configuration or several as a C array, which keeps them allocated."""

    def __init__(self, caches: ConfigLike | Iterable[ConfigLike]) -> None:
        if isinstance(caches, Iterable) and not isinstance(caches, str | bytes):
            self.configs = list(map(as_config, caches))
        else:
            self.configs = [as_config(caches)]
        self._pointers = [pointer_of(each, functions.CONFIG) for each in self.configs]
        array = (ctypes.c_void_p * len(self._pointers))(*(each.value for each in self._pointers))
        self.arguments = array, len(array)


def journal_budget(journal: bool | values.Count) -> int:
    """In bytes; 0 for no journal."""
    if isinstance(journal, bool):
        return DEFAULT_JOURNAL_BUDGET if journal else 0
    return values.positive(journal, "journal")
