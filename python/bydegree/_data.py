"""Installed data, and the other things that need no session."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from bydegree import _native
from bydegree._display import Text
from bydegree._frames import path_text
from bydegree._keywords import Keywords, check_names, optional_path
from bydegree._options import StudyOptions
from bydegree._types import Path
from bydegree._work import Reporter

if TYPE_CHECKING:
    import pathlib

    from typing_extensions import Unpack


class Release(NamedTuple):
    """A pack of damage functions, or another model's data."""

    name: str
    status: str
    """One of "built in", "installed", "available" and "unreadable"."""
    title: str


def install(name: str, source: Path | None = None, *, home: Path | None = None) -> pathlib.Path:
    """Download a publisher's release, check it and convert it. Gives the folder that it is in.

    Args:
        name: One of `releases()`, such as "fredi-3.4".
        source: Take a copy of the publisher's file, or of their folder of files, from this path or URL.
        home: Where data is installed. The default is `$BYDEGREE_HOME`, or else the platform's data folder.
    """
    with Reporter().working("installing") as progress:
        return _native.install(progress, name, optional_path(source), optional_path(home))


def releases(*, home: Path | None = None) -> list[Release]:
    """List what is installed, and what can be."""
    return [Release(*entry) for entry in _native.list_data(optional_path(home))]


def remove(name: str, *, home: Path | None = None) -> None:
    """Delete what was installed under a name."""
    with Reporter().working():
        _native.remove(name, optional_path(home))


def check(*packs: Path, home: Path | None = None) -> Text:
    """Check packs, by name or folder, against the format's rules. With none, check everything that is installed."""
    reporter = Reporter()
    names = [path_text(pack) for pack in packs]
    with reporter.working("checking") as progress:
        return Text("\n".join(_native.check(progress, names, optional_path(home), reporter.waiting)))


def bin_study(output: Path, **options: Unpack[StudyOptions]) -> Text:
    """Turn a study's results into a pack of damage functions in the folder `output`, and say what it holds.

    The keywords are the flags of `bydegree bin`.

    Keyword Args:
        sector: The new sector's name. It is required.
        impacts: The results, by model and year. It is required.
        temps: Each climate model's annual temperature. For a study of sea level, give `sea_levels`.
        extends: Add the sector to this pack.
    """
    check_names(options, StudyOptions, "bin_study")
    given = Keywords({"output": output, **options})
    reporter = Reporter(quiet=options.get("quiet", False), progress=options.get("progress"))
    with reporter.working("binning") as progress:
        home = optional_path(options.get("home"))
        return Text(_native.bin(progress, given.values, given.sources, home, reporter.waiting))


def views() -> dict[str, Text]:
    """Give the SQL of each of the models' views, by name."""
    return {name: Text(sql) for name, sql in _native.views()}


def verbose(level: int = 1) -> None:
    """From now on, show on the process's standard error what is read and where the time goes. Level 2 shows more."""
    _native.show_tracing(level)
