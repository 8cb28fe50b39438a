"""The compiled session, and how to open the same one again in another process.

A worker cannot use its parent's session: after a fork it has none of its threads, and a pickle holds none. So each
session remembers its options and what has changed it since, and a worker opens its own from those when it first needs it.
"""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Iterator, Mapping
from typing import Any

from bydegree import _forks, _native
from bydegree._errors import UsageError
from bydegree._keywords import Keywords, optional_path
from bydegree._work import Progress, Reporter

_UNREPEATABLE = r"(?i)\b(rand|random|uuid|now|today|array_shuffle)\s*\(|\bcurrent_(date|time|timestamp)\b"


class Engine:
    """A compiled session that belongs to the process that is asking."""

    def __init__(self, question: str, keywords: Mapping[str, Any]) -> None:
        self._question = question
        self._keywords = Keywords(keywords)
        self.reporter = Reporter(quiet=keywords.get("quiet", False), progress=keywords.get("progress"))
        # Each is a statement, or a table's name and source.
        self.changes: list[str | tuple[str, str | _native.Table]] = []
        self._home = optional_path(keywords.get("home"))
        self._folder = os.getcwd()
        with self.reporter.working("reading") as progress:
            self._opened: tuple[int, _native.Session] | None = (os.getpid(), self._open(progress))

    def __getstate__(self) -> dict[str, object]:
        self._adopt_tables()
        return {**vars(self), "_opened": None}

    def _adopt_tables(self) -> None:
        self._keywords.sources = {name: _forks.adopt(source) for name, source in self._keywords.sources.items()}
        self.changes[:] = [step if isinstance(step, str) else (step[0], _forks.adopt(step[1])) for step in self.changes]

    def _open(self, progress: Progress) -> _native.Session:
        given = self._keywords
        return _native.Session(progress, self._question, given.values, given.sources, self._home, self.reporter.waiting)

    def _open_again(self, progress: Progress) -> _native.Session:
        advice = "so it cannot be opened again in this process. Open a new session here"
        if os.getcwd() != self._folder:
            raise UsageError(f"the session's paths start from the folder {self._folder}, {advice}")
        if any(isinstance(change, str) and re.search(_UNREPEATABLE, change) for change in self.changes):
            raise UsageError(f"the session has a table of random numbers or of the time, {advice}")
        self._adopt_tables()
        self.reporter.waiting = _native.Notes()
        native = self._open(progress)
        for change in self.changes:
            if isinstance(change, str):
                native.sql(progress, change)
            else:
                native.register(progress, *change, replaces=self.has_registered(change[0]))
        native.take_changes()
        # The parent has shown what these steps noted.
        while self.reporter.waiting.take():
            pass
        return native

    def has_registered(self, name: str) -> bool:
        """Tell whether a table was ever registered under this name."""
        return any(not isinstance(change, str) and change[0].lower() == name.lower() for change in self.changes)

    @contextlib.contextmanager
    def working(self, label: str = "running") -> Iterator[tuple[_native.Session, Progress]]:
        """Surround a call to the session."""
        with self.reporter.working(label) as progress:
            if self._opened is None or self._opened[0] != os.getpid():
                self._opened = (os.getpid(), self._open_again(progress))
            native = self._opened[1]
            try:
                yield native, progress
            finally:
                self.changes += native.take_changes()
