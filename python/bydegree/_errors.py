"""Errors and warnings, and the engine's messages in Python's words."""

import functools
import re
import shlex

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
_ADVICE = " To run it, pass for example: "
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


def _as_arguments(flags: str) -> str:
    """Write some flags as a call's keywords. A query cannot name a frame, so any that would is left out."""
    given: dict[str, list[str]] = {}
    for word in shlex.split(flags):
        if word.startswith("--"):
            values = given.setdefault(word[2:].replace("-", "_"), [])
        else:
            values.append(word)
    return ", ".join(
        f"{name}={values[0] if len(values) == 1 else values or True!r}"
        for name, values in given.items()
        if not any("FROM '`" in value for value in values)
    )


def in_keywords(message: str) -> str:
    """Name each flag in a message as its keyword. A command that is to be typed in a shell stays as it is."""
    text, _, flags = message.partition(_ADVICE)
    arguments = _as_arguments(flags) if "\n" not in flags else flags
    return re.sub(f"{_INSTALLING}|{_COMMAND_LINE}|{_FLAG}", _respell, text) + (arguments and _ADVICE + arguments)


def error_of(failure: _native.Failure) -> Error:
    """Give one of the engine's errors its class."""
    kind, message = failure.args
    # The engine words these itself, with a hint, but to a program they are faults of the query.
    kind = "query" if message.endswith("SHOW TABLES lists them") else kind
    return _CLASSES[kind](in_keywords(message))
