"""A running program as a trace."""

import ctypes
import os
from collections.abc import Mapping, Sequence
from typing import Any

from ._abi import callbacks, values
from ._abi.handle import read_struct
from ._abi.library import lib, listed
from ._abi.options import ProgramOptions, ProgressFunction
from ._abi.results import ProgramInfo
from .errors import ArgumentError
from .trace import Trace


class Program(Trace):
    """Starts a program under a tracer. It serves wherever a trace does, with no file in between.

    `arguments` are the program and its words, which no shell reads. `env` and `cwd` are as in
    `subprocess`; `stdin` and `stdout` name files. Going back in the trace runs the program again.
    If a signal ends it, reading fails, unless `recover` is set. Closing the trace kills it.
    """

    def __init__(
        self,
        arguments: Sequence[values.Path],
        *,
        tracer: str | None = None,
        env: Mapping[str, str] | None = None,
        cwd: values.Path | None = None,
        stdin: values.Path | None = None,
        stdout: values.Path | None = None,
        recover: bool = False,
    ) -> None:
        if isinstance(arguments, str | bytes | os.PathLike):
            raise TypeError("give a list of the program and its arguments, such as ['ls', '-l']")
        if not arguments:
            raise ArgumentError("the list of arguments is empty")
        variables = None if env is None else [f"{name}={value}" for name, value in env.items()]
        # Python handles Ctrl-C only while it runs, so it is called while the program is waited for.
        listener = callbacks.callback(ProgressFunction, lambda *_: True, on_failure=False)
        self._callbacks = (listener,)
        options = ProgramOptions(
            tracer=tracer,
            environment=None if variables is None else _words(variables),
            directory=_name(cwd),
            input=_name(stdin),
            output=_name(stdout),
            progress=listener,
            recover=recover,
        )
        self._create(lib.cm_trace_from_program, _words(arguments), options, needs=listener)

    @property
    def process(self) -> ProgramInfo:
        """The tracer, the number of runs so far, and how the program ended."""
        return read_struct(ProgramInfo, lib.cm_trace_describe_program, self)


def _words(words: Sequence[values.Path]) -> Any:
    return (ctypes.c_char_p * (len(words) + 1))(*map(values.path, words))


def _name(path: values.Path | None) -> str | None:
    return None if path is None else os.fsdecode(path)


def tracers() -> list[str]:
    """The tracers, best first."""
    return list(listed(lib.cm_tracer_name))
