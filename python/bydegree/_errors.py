"""Errors and warnings, and the engine's messages in Python's words."""

import functools
import re

from bydegree import _native


class Error(Exception):
    """Anything that bydegree refuses. The message names the place and the fix."""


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
    "usage": UsageError,
    "data": DataError,
    "query": QueryError,
    "memory": MemoryLimitError,
    "bug": InternalError,
}
for _class in (Error, BydegreeWarning, *_CLASSES.values()):
    _class.__module__ = "bydegree"

_COMMANDS = ("sql", "run", "npd", "plot", "explain", "sv", "bin", "fund scc", "fund diagnose", "flex fit")
_INSTALLING = r"[Rr]un: bydegree data install (?P<release>[\w.-]*\w)"
_COMMAND_LINE = r"bydegree [a-z]+ [^.\n]*"
_FLAG = r"(?P<quote>'?)(?<![\w-])--(?P<flag>[a-z][a-z0-9-]*)(?: <[^>]*>(?:\.\.\.)?)?(?P=quote)"


@functools.cache
def _flags() -> set[str]:
    return {flag for command in _COMMANDS for flag in _native.flags_of(command.split())}


def _respell(found: re.Match[str]) -> str:
    if found["release"]:
        return f'{found[0][:3]} bydegree.install("{found["release"]}")'
    if found["flag"] and found["flag"] in _flags():
        return f"`{found['flag'].replace('-', '_')}`"
    return found[0]


def in_keywords(message: str) -> str:
    """Name each flag in a message as its keyword. A command that is to be typed in a shell stays as it is."""
    return re.sub(f"{_INSTALLING}|{_COMMAND_LINE}|{_FLAG}", _respell, message)


def error_of(failure: _native.Failure) -> Error:
    """Give one of the engine's errors its class."""
    kind, message = failure.args
    # The engine words these itself, with a hint, but to a program they are faults of the query.
    kind = "query" if message.endswith("SHOW TABLES lists them") else kind
    return _CLASSES[kind](in_keywords(message))
