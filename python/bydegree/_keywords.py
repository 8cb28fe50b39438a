"""Python's values, as those of the engine's options."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from typing import Any

from bydegree._errors import UsageError
from bydegree._frames import is_frame, path_text, plain, source_of
from bydegree._types import CommonOptions

# The inputs that hold one quantity by year.
_OVER_TIME = {"temp", "slr", "gdp", "pop", "policy", "policy_slr", "pulse", "pulse_slr", "price_index", "flex_temp"}
_OVER_TIME |= {"emissions", "emissions_change", "ch4", "nox", "o3"}
# The keywords for which a dict is KEY=VALUE pairs, and not columns. So are those that end in _pick.
_OF_PAIRS = {"pack", "variants", "vary", "state_income", "impacts", "columns", "flex_columns", "set", "fund_set"}


def check_names(keywords: Mapping[str, object], known: type, function: str) -> None:
    """Refuse a keyword that is not in the TypedDict `known`, or a boolean for one that is no switch."""
    names = known.__annotations__
    for name in keywords.keys() - names.keys():
        import difflib

        hint = "".join(f". Did you mean '{near}'?" for near in difflib.get_close_matches(name, names, n=1))
        raise TypeError(f"{function}() got an unexpected keyword argument '{name}'{hint}")
    for name, value in keywords.items():
        if isinstance(value, bool) and "bool" not in str(names[name]):
            raise TypeError(f"`{name}` takes a value, and not {value}. To leave it out, give None")


def optional_path(path: str | os.PathLike[str] | None) -> str | None:
    """Give a path as text."""
    return None if path is None else path_text(path)


def _frame_or_plain(value: Any) -> Any:
    return value if is_frame(value) else plain(value)


class Keywords:
    """The values of some options, and the data frames that they name. `None` and `False` stand for no value."""

    def __init__(self, keywords: Mapping[str, Any]) -> None:
        named = (keywords.get("sources") or {}).items()
        self.sources = {name: source_of(source, name, is_over_time=False) for name, source in named}
        self.values: dict[str, list[str]] = {}
        for name, value in keywords.items():
            given = None if name in CommonOptions.__annotations__ else _frame_or_plain(value)
            if given is not None and given is not False:
                self.values[name] = [] if given is True else list(self._texts(name, given))

    def _texts(self, name: str, value: Any) -> Iterator[str]:
        if isinstance(value, list | dict) and not value:
            raise UsageError(f"`{name}` is empty. Give it some values, or leave it out")
        if isinstance(value, list):
            yield from (self._text(name, item, number) for number, item in enumerate(value, 1))
        elif self._is_of_pairs(name, value):
            for key, items in value.items():
                for text in self._texts(f"{name}[{key!r}]", _frame_or_plain(items)):
                    yield f"{key}={text}"
        else:
            yield self._text(name, value)

    @staticmethod
    def _is_of_pairs(name: str, value: Any) -> bool:
        if not isinstance(value, Mapping) or is_frame(value) or not (name in _OF_PAIRS or name.endswith("_pick")):
            return False
        # The impacts may be a dict of columns, or one table for each variant.
        return name != "impacts" or all(not isinstance(_frame_or_plain(item), list) for item in value.values())

    def _text(self, name: str, value: Any, number: int | None = None) -> str:
        value = _frame_or_plain(value)
        if isinstance(value, str | os.PathLike):
            return path_text(value)
        if isinstance(value, bool):
            return str(value).lower()
        if isinstance(value, int | float):
            # A year that comes out of a data frame is often a float.
            return str(int(value)) if float(value).is_integer() and abs(value) < 2**53 else repr(value)
        label = f"the frame for {name}" if number is None else f"frame {number} for {name}"
        self.sources[label] = source_of(value, f"`{name}`", is_over_time=name in _OVER_TIME)
        return label


def values_of(**keywords: Any) -> dict[str, list[str]]:
    """Give the values of some options that take no frames."""
    return Keywords(keywords).values
