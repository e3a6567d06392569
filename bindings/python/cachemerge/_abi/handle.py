"""Objects that own a C handle, and the one way in which handles reach the library."""

import ctypes
import threading
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..errors import ArgumentError, ClosedError, ConfigError
from . import callbacks, values
from .constants import ERRORS, OK
from .functions import Opaque, Status
from .layout import Struct
from .library import lib

AnyStruct = TypeVar("AnyStruct", bound=Struct)
_CFunction = ctypes.CFUNCTYPE(None).__mro__[1]


class Handle:
    """Freed by the collector, by `close()`, or at the end of a `with` block."""

    _opaque: ClassVar[type[Opaque]]
    _immutable: ClassVar[bool] = False

    _pointer: Opaque | None = None
    _lock: AbstractContextManager[Any] = nullcontext()
    _callbacks: tuple[object, ...] = ()  # kept alive for as long as the library may call them
    _busy = False
    _fault: str | None = None

    @property
    def closed(self) -> bool:
        return self._pointer is None

    def close(self) -> None:
        """Frees the memory, as soon as any call that is using it has ended."""
        self._pointer = None

    def __enter__(self) -> Self:
        self._require_open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        name = type(self).__name__
        try:
            return f"<{name} {self._summary()}>"
        except ArgumentError:
            return f"<{name}, {'closed' if self.closed else 'not usable now'}>"

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError(f"a {type(self).__name__} cannot be pickled or copied")

    def _summary(self) -> str:
        self._require_open()
        return f"at {id(self):#x}"

    @classmethod
    def _output(cls, needs: object = None) -> Opaque:
        """A null pointer for a call to fill, which then owns the object."""
        pointer = cls._opaque()
        pointer.release = getattr(lib, f"{cls._opaque.__name__}_free")
        pointer.needs = needs
        return pointer

    def _own(self, pointer: Opaque) -> Self:
        if not self._immutable:
            self._lock = threading.RLock()
        self._pointer = pointer
        return self

    def _create(self, function: Any, *arguments: Any, needs: object = None, **how: Any) -> Self:
        """Takes the handle that `function` gives through its last parameter."""
        pointer = self._output(needs)
        call(function, *arguments, ctypes.byref(pointer), **how)
        return self._own(pointer)

    def _parse_or_load(self, parse: Any, load: Any, source: values.Path, *more: Any) -> bool:
        """Tells whether `source` was taken as text, and not as a path."""
        if isinstance(source, str):
            try:
                self._create(parse, values.text(source, "the specification"), *more)
                return True
            except ConfigError:
                if not values.names_file(source):
                    raise
        self._create(load, values.path(source), *more)
        return False

    @classmethod
    def _blank(cls, callbacks: tuple[object, ...] = ()) -> Self:
        """An instance that is yet to get its handle, for the constructors other than __init__."""
        self = cls.__new__(cls)
        self._callbacks = callbacks
        return self

    def _require_open(self) -> Opaque:
        if (pointer := self._pointer) is None:
            raise ClosedError(f"this {type(self).__name__} is closed")
        return pointer

    def _require_usable(self) -> None:
        if self._busy:
            raise ArgumentError(f"this {type(self).__name__} cannot be used from its own callback")
        if self._fault:
            raise ArgumentError(self._fault)

    def _note_interruption(self, error: BaseException) -> None:
        """A call that was changing this object went on without the answers of its callbacks."""
        self._fault = (
            f"this {type(self).__name__} lost its state when a callback was ended by "
            f"{type(error).__name__}"
        )


def call(function: Any, *arguments: Any, using: Iterable[Handle | None] = ()) -> Any:
    """Calls the library with handles, structs and arrays, and raises its errors.

    `using` has the handles that the call reaches other than as arguments.
    """
    handles = [value for value in (*arguments, *using) if isinstance(value, Handle)]
    # One order for all threads rules out a deadlock.
    changing = sorted((handle for handle in handles if not handle._immutable), key=id)
    return _call_locked(changing, function, arguments, handles)


def _call_locked(
    unlocked: Sequence[Handle], function: Any, arguments: Sequence[Any], handles: Sequence[Handle]
) -> Any:
    if unlocked:
        with unlocked[0]._lock:
            unlocked[0]._require_usable()
            return _call_locked(unlocked[1:], function, arguments, handles)

    packed = list(map(_to_c, arguments, function.argtypes))
    try:
        if any(handle._callbacks for handle in handles) or any(map(_holds_callback, arguments)):
            result = _call_catching(function, packed, handles)
        else:
            result = function(*packed)
    finally:
        packed.clear()  # or a traceback would keep closed handles allocated, and their files open
    if isinstance(result, Status) and result.value != OK:
        raise ERRORS[result.value](values.decode(lib.cm_last_error()))
    return result


def _call_catching(function: Any, packed: Sequence[Any], handles: Sequence[Handle]) -> Any:
    changing = [handle for handle in handles if not handle._immutable]
    with callbacks.catching() as scope:
        for handle in changing:
            handle._busy = True
        try:
            result = function(*packed)
        finally:
            for handle in changing:
                handle._busy = False
                if scope.error is not None and handle._callbacks:
                    handle._note_interruption(scope.error)
    if scope.error is not None:
        raise scope.error
    return result


def _to_c(argument: Any, c_type: Any) -> Any:
    if issubclass(c_type, Opaque):
        return None if argument is None else pointer_of(argument, c_type)
    if isinstance(argument, Struct):
        return argument.pack()
    if isinstance(argument, np.ndarray):
        return argument.ctypes.data
    return argument


def _holds_callback(argument: object) -> bool:
    parts = vars(argument).values() if isinstance(argument, Struct) else (argument,)
    return any(isinstance(part, _CFunction) for part in parts)


def pointer_of(handle: object, expected: type[Opaque]) -> Opaque:
    """The object stays allocated for as long as the caller holds the result."""
    pointer = handle._require_open() if isinstance(handle, Handle) else handle
    if not isinstance(pointer, expected):
        owner = expected.__name__.removeprefix("cm_").replace("_", " ")
        raise TypeError(f"expected a {owner}, not {type(handle).__name__}")
    return pointer


def read_struct(struct: type[AnyStruct], function: Any, *arguments: Any, **how: Any) -> AnyStruct:
    """For a function whose last parameter is a struct to fill."""
    # Text in the struct belongs to a handle, which another thread might close meanwhile.
    owners = [value._pointer for value in arguments if isinstance(value, Handle)]
    packed = struct.blank()
    call(function, *arguments, packed, **how)
    result = struct.unpack(packed)
    del owners
    return result


def read_number(function: Any, *arguments: Any, **how: Any) -> Any:
    """For a function whose last parameter is a number to fill."""
    number = function.argtypes[-1]._type_()
    call(function, *arguments, ctypes.byref(number), **how)
    return number.value


def read_array(dtype: Any, function: Any, *arguments: Any, **how: Any) -> NDArray[Any]:
    """For a function whose last parameters give a new array and its length."""
    address, count = ctypes.c_void_p(), ctypes.c_size_t()
    try:
        call(function, *arguments, ctypes.byref(address), ctypes.byref(count), **how)
        return copy_array(dtype, address.value, count.value)
    finally:
        lib.cm_free(address)


def zeroed_records(rows: Sequence[tuple[Any, ...]], dtype: Any) -> NDArray[Any]:
    """Unlike np.array(), leaves the reserved bytes at zero."""
    records = np.zeros(len(rows), dtype)
    for place, row in enumerate(rows):
        records[place] = row
    return records


def copy_array(dtype: Any, address: int | None, count: int) -> NDArray[Any]:
    array = np.empty(count, dtype)
    if address:
        ctypes.memmove(array.ctypes.data, address, array.nbytes)
    return array
