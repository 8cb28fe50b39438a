"""Errors and warnings."""

from bydegree import _native


class Error(Exception):
    """Anything that bydegree refuses. The message names the place and the fix."""

    option: str | None = None
    """The keyword that is at fault, or that would mend it, if there is one."""


class UsageError(Error, ValueError):
    """The options contradict each other, or name something that does not exist."""


class DataError(Error):
    """A file, frame, pack or store cannot be read or written, or holds bad data."""


class QueryError(Error):
    """A query cannot be planned or run."""


class MemoryLimitError(Error):
    """A query needs more memory than `memory_limit` allows, and cannot spill to disk."""


class InternalError(Error):
    """A bug in bydegree, or a damaged file."""


class BydegreeWarning(UserWarning):
    """A result may not be what was meant. `strict=True` makes it a `DataError`."""


_CLASSES = {
    "Usage": UsageError,
    "Data": DataError,
    "Query": QueryError,
    "Memory": MemoryLimitError,
    "Bug": InternalError,
}
for _class in (Error, BydegreeWarning, *_CLASSES.values()):
    _class.__module__ = "bydegree"


def error_of(failure: _native.Failure) -> Error:
    """Give one of the engine's errors its class, and write its advice as a call's keywords."""
    kind, message, option, answers = failure.args
    # A query cannot name a frame, so any advice that would is left out.
    arguments = ", ".join(
        f"{name}={values[0] if len(values) == 1 else values or True!r}"
        for name, values in answers
        if not any("FROM '`" in value for value in values)
    )
    error = _CLASSES.get(kind, DataError)(message + (arguments and f" To run it, pass for example: {arguments}"))
    error.option = option or None
    return error
