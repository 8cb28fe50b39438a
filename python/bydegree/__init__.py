"""Climate damages by degree of warming, as SQL, across thousands of scenarios.

>>> import bydegree
>>> session = bydegree.Session(temp={"year": [2000, 2090], "temp_c_conus": [0.2, 4.0]}, quiet=True)
>>> session.sql("SELECT temp_c FROM drivers WHERE year = $1", [2090]).fetchall()
[(4.0,)]
"""

from bydegree import _native, flex, fund
from bydegree._data import Release, bin_study, check, install, releases, remove, verbose, views
from bydegree._display import Explanation, Figure, Report, Text
from bydegree._errors import (
    BydegreeWarning,
    DataError,
    Error,
    InternalError,
    MemoryLimitError,
    QueryError,
    UsageError,
)
from bydegree._methane import methane
from bydegree._result import Answer, Result
from bydegree._rule import Benefits, rule
from bydegree._session import Session
from bydegree._sv import SocialVulnerability, sv

__version__: str = _native.VERSION

__all__ = [
    "Answer",
    "Benefits",
    "BydegreeWarning",
    "DataError",
    "Error",
    "Explanation",
    "Figure",
    "InternalError",
    "MemoryLimitError",
    "QueryError",
    "Release",
    "Report",
    "Result",
    "Session",
    "SocialVulnerability",
    "Text",
    "UsageError",
    "bin_study",
    "check",
    "flex",
    "fund",
    "install",
    "methane",
    "releases",
    "remove",
    "rule",
    "sv",
    "verbose",
    "views",
]
