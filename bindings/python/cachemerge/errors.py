"""One exception for each `cm_status`. Each carries the library's message."""


class Error(Exception):
    """The base of the errors that the package raises."""


class ArgumentError(Error, ValueError):
    """An argument is out of range, or a call comes at a wrong time."""


class ClosedError(ArgumentError):
    """An object was used after `close()`."""


class OutOfMemoryError(Error, MemoryError):
    """Memory ran out."""


class ConfigError(Error, ValueError):
    """A specification is malformed or impossible."""


class FileError(Error, OSError):
    """The operating system refused to open, read or write."""


class FormatError(Error, ValueError):
    """A file's content is malformed, damaged or cut short."""


class UnsupportedError(Error):
    """This version, this build or this input cannot do that."""


class MismatchError(Error, ValueError):
    """Two objects do not fit: other caches, a gap, an overlap."""


class NoJournalError(Error):
    """The call needs a journal or a summary that was not kept, or was dropped."""


class LimitError(Error, ValueError):
    """A size is past its documented limit."""


class CancelledError(Error):
    """A progress callback asked to stop."""


class ResultWarning(UserWarning):
    """A result may not be what was meant: the trace ended early, cores were folded, and so on."""
