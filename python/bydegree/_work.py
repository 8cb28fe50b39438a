"""What the user sees of a call into the engine: its progress, notes, warnings and errors."""

from __future__ import annotations

import atexit
import contextlib
import os
import sys
import time
import warnings
from collections.abc import Iterator

from bydegree import _forks, _native
from bydegree._errors import BydegreeWarning, error_of

# Work that ends sooner than this shows no progress.
_QUIET_SECONDS = 0.7
_REDRAW_SECONDS = 0.2
_BAR_WIDTH = 30
# How long running calls have to stop when the program ends.
_EXIT_SECONDS = 3


class Progress:
    """One line on standard error, which is drawn again while the work lasts."""

    def __init__(self, label: str, *, is_shown: bool) -> None:
        self._label = label
        self._is_shown = is_shown
        self._started = time.monotonic()
        self._next = self._started + _QUIET_SECONDS
        self._width = 0
        self.must_stop = False

    def __call__(self, share: float | None) -> None:
        """Draw it, if it is time to. `share` is how much is done, if that is known."""
        if self.must_stop:
            raise SystemExit
        now = time.monotonic()
        if not self._is_shown or now < self._next:
            return
        self._next = now + _REDRAW_SECONDS
        bar = "" if share is None else f" [{'=' * round(share * _BAR_WIDTH):{_BAR_WIDTH}}] {share:.0%}"
        line = f"{self._label}{bar} {now - self._started:.0f}s"
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)
        self._width = len(line)

    def clear(self) -> None:
        """Rub it out."""
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
            self._width = 0


# Each call that is in the engine, with its process.
_running: dict[Progress, int] = {}


@atexit.register
def _stop_running_calls() -> None:
    """Stop the queries of daemon threads. One that came back to Python while that was shutting down would crash it."""
    deadline = time.monotonic() + _EXIT_SECONDS
    while time.monotonic() < deadline and (
        own := [call for call, pid in _running.copy().items() if pid == os.getpid()]
    ):
        for call in own:
            call.must_stop = True
        time.sleep(0.01)


def _is_watched() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


def _user_level() -> int:
    """Count the frames from the caller to the first that is not the package's own."""
    own = (os.path.dirname(__file__) + os.sep, contextlib.__file__)
    frame = sys._getframe(1)
    level = 1
    while frame.f_back and frame.f_code.co_filename.startswith(own):
        frame = frame.f_back
        level += 1
    return level


class Reporter:
    """Shows the notes, warnings and progress of one session."""

    def __init__(self, *, quiet: bool = False, progress: bool | None = None) -> None:
        _forks.claim()
        self.waiting = _native.Notes()
        self.shown: list[str] = []
        self.quiet = quiet
        self.progress = progress

    def __reduce__(self) -> tuple[object, ...]:
        return Reporter, (), {"shown": self.shown, "quiet": self.quiet, "progress": self.progress}

    def start(self, label: str) -> Progress:
        """Begin to show some work."""
        is_shown = not self.quiet and _is_watched() if self.progress is None else self.progress
        return Progress(label, is_shown=is_shown)

    def finish(self, progress: Progress) -> None:
        """Show what the work noted."""
        progress.clear()
        while note := self.waiting.take():
            is_warning, text = note
            self.shown.append(f"{'warning' if is_warning else 'note'}: {text}")
            if is_warning:
                warnings.warn(text, BydegreeWarning, stacklevel=_user_level())
            elif not self.quiet:
                print(self.shown[-1], file=sys.stderr)

    @contextlib.contextmanager
    def working(self, label: str = "running") -> Iterator[Progress]:
        """Surround a call into the engine."""
        _forks.claim()
        progress = self.start(label)
        _running[progress] = os.getpid()
        try:
            yield progress
        except _native.Failure as failure:
            raise error_of(failure) from None
        finally:
            del _running[progress]
            self.finish(progress)
