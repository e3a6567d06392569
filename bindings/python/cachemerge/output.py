"""Guards on the files that the package writes."""

from ._abi import values
from ._abi.handle import call
from ._abi.library import lib


def check_output(path: values.Path, other: values.Path) -> None:
    """Raises now, before long work, if writing `path` would lose `other`, under any name."""
    call(lib.cm_output_check, values.path(path), values.path(other))


def cancel_outputs(cancelled: bool = True) -> None:
    """Until it is called with False, every file that any thread writes raises `CancelledError`."""
    lib.cm_output_cancel(cancelled)
