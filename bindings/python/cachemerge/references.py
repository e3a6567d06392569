"""Arrays of references, and the checks that keep NumPy from wrapping or rounding a value."""

import array
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._abi import values
from ._abi.constants import REF, Kind
from .errors import ArgumentError

Records: TypeAlias = NDArray[np.void]
RefsLike: TypeAlias = ArrayLike | Mapping[str, ArrayLike]
"""Records of `REF`; plain addresses; or named columns, as in a dict or a DataFrame."""


def refs(
    address: ArrayLike,
    kind: ArrayLike = Kind.READ,
    *,
    size: ArrayLike = 1,
    instructions: ArrayLike | None = None,
    core: ArrayLike = 0,
    flags: ArrayLike = 0,
) -> Records:
    """Makes an array of `REF` from addresses. Each other field is one value, or one for each.

    A kind is a `Kind` or its name, such as "write". By default each fetch is one instruction;
    if there is no fetch, each reference is, as in a trace without instruction marks.
    """
    kinds = unsigned_array(_kind_numbers(kind), "kind", 8)
    if instructions is None:
        is_fetch = kinds == Kind.FETCH
        instructions = is_fetch if is_fetch.any() else 1
    columns = {"kind": kinds, "size": size, "instructions": instructions, "core": core}
    return build_records(REF, address, **columns, flags=flags)


def as_refs(source: RefsLike) -> Records:
    """Gives a contiguous array of `REF`: `source` itself, if it is one."""
    if is_ready(source, REF):
        return np.asarray(source)
    return refs(**columns_of(source, REF))


def as_records(source: RefsLike, dtype: np.dtype[np.void]) -> Records:
    """As `as_refs`, for other records. It copies, as NumPy leaves reserved bytes undefined."""
    return build_records(dtype, **columns_of(source, dtype))


def is_ready(source: object, dtype: np.dtype[np.void]) -> bool:
    if not isinstance(source, np.ndarray) or np.ma.isMaskedArray(source):
        return False
    is_flat = source.ndim == 1 and source.flags.c_contiguous
    return is_flat and source.dtype == dtype and source.ctypes.data % dtype.alignment == 0


def column_names(source: Any) -> list[Any]:
    if isinstance(source, Mapping) or hasattr(source, "columns"):
        return list(getattr(source, "columns", source))
    return list(getattr(getattr(source, "dtype", None), "names", None) or ())


def columns_of(source: Any, dtype: np.dtype[np.void]) -> dict[str, Any]:
    """Takes fields by name. Unnamed values are those of the first field."""
    known, names = dtype.names or (), column_names(source)
    if not names:
        return {known[0]: source}
    if known[0] not in names or not set(names) <= set(known):
        raise ArgumentError(
            f"the columns are {names}; they must be {known[0]!r} and any of {list(known[1:])}"
        )
    return {name: source[name] for name in names}


def build_records(dtype: np.dtype[np.void], address: Any, **columns: Any) -> Records:
    addresses = unsigned_vector(address, "address")
    checked = {
        name: unsigned_array(c, name, 8 * dtype[name].itemsize) for name, c in columns.items()
    }
    # Filling a field takes a pass over memory, so those that never vary go in one.
    common = np.zeros(1, dtype)
    for name, numbers in checked.items():
        if numbers.ndim == 0:
            common[name] = numbers
        elif numbers.shape != addresses.shape:
            raise ArgumentError(
                f"{name} has the shape {numbers.shape}, for {len(addresses)} addresses"
            )
    records = common.repeat(len(addresses))
    records["address"] = addresses
    for name, numbers in checked.items():
        if numbers.ndim > 0:
            records[name] = numbers
    return records


def unsigned_vector(source: Any, name: str) -> NDArray[np.uint64]:
    numbers = _one_dimension(unsigned_array(source, name), name)
    if numbers.dtype == np.int64:  # none is negative, so the bits are the same
        numbers = numbers.view(np.uint64)
    return np.require(numbers, np.uint64, ["C", "A"])


def real_vector(source: ArrayLike, name: str) -> NDArray[np.float64]:
    return np.require(_one_dimension(_unmasked(source, name), name), np.float64, ["C", "A"])


def same_length(**vectors: NDArray[Any] | None) -> int:
    lengths = {name: len(vector) for name, vector in vectors.items() if vector is not None}
    if len(set(lengths.values())) > 1:
        raise ArgumentError(f"the lengths differ: {lengths}")
    return next(iter(lengths.values()))


def unsigned_array(source: Any, name: str, bits: int = 64) -> NDArray[Any]:
    """Gives numbers that are all whole and fit `bits`, or raises for the first that is not."""
    if isinstance(source, str | bytes):
        raise TypeError(f"{name} must be numbers, not {source!r}")
    numbers = _from_sequence(source) if isinstance(source, Sequence) else _unmasked(source, name)
    if numbers.size == 0:
        return np.empty(numbers.shape, np.uint64)
    if numbers.dtype.kind in "iu" and _all_fit(numbers, bits):
        return numbers
    if numbers.dtype.kind == "b" and bits < 64:  # a mask such as is_write; never an address
        return numbers
    if numbers.dtype.kind == "f":
        exact_bits = min(np.finfo(numbers.dtype).nmant + 1, 53)
        if (rounded := np.flatnonzero(np.isfinite(numbers) & (numbers >= 2.0**exact_bits))).size:
            raise ArgumentError(
                f"{name}[{rounded[0]}] is {numbers.flat[rounded[0]]}, too large for a "
                f"{numbers.dtype} to hold exactly; give integers"
            )
        if (
            (numbers >= 0) & (numbers.astype(float) < 2.0**bits) & (numbers == np.floor(numbers))
        ).all():
            return numbers.astype(np.uint64)
    place = f"{name}[{{}}]" if numbers.ndim else name
    checked = [values.unsigned(n, place.format(i), bits) for i, n in enumerate(numbers.flat)]
    return np.array(checked, np.uint64).reshape(numbers.shape)


def kind_of(kind: Kind | int | str) -> int:
    if not isinstance(kind, str):
        return values.unsigned(kind, "kind", 8)
    if kind.upper() not in Kind.__members__:
        names = ", ".join(member.name.lower() for member in Kind)
        raise ArgumentError(f"there is no kind {kind!r}; choose from {names}")
    return Kind[kind.upper()]


def _all_fit(integers: NDArray[Any], bits: int) -> bool:
    """Looks at the values only where their type leaves a doubt."""
    limits = np.iinfo(integers.dtype)
    has_no_negative = limits.min == 0 or int(integers.min()) >= 0
    return has_no_negative and (limits.max >> bits == 0 or int(integers.max()) >> bits == 0)


def _kind_numbers(kind: Any) -> Any:
    kinds = np.asarray(kind)
    if kinds.dtype.kind not in "UOT" or not all(isinstance(k, str) for k in kinds.flat[:1]):
        return kind
    # NumPy's strings of any length (T) cannot be cast to those of a fixed one, and need not be.
    texts = kinds if kinds.dtype.kind == "T" else kinds.astype(str)
    names, places = np.unique(texts, return_inverse=True)
    return np.array([kind_of(str(name)) for name in names])[places].reshape(kinds.shape)


def _from_sequence(source: Sequence[Any]) -> NDArray[Any]:
    # np.asarray would turn some lists of integers into floats.
    try:
        return np.frombuffer(array.array("Q", source), np.uint64)
    except (TypeError, OverflowError):
        return np.fromiter(source, object, len(source))


def _unmasked(source: Any, name: str) -> NDArray[Any]:
    if np.ma.is_masked(source):
        raise ArgumentError(f"{name} has masked values; remove them first")
    return np.asarray(source)


def _one_dimension(numbers: NDArray[Any], name: str) -> NDArray[Any]:
    if numbers.ndim != 1:
        raise ArgumentError(f"{name} must have one dimension, but has the shape {numbers.shape}")
    return numbers
