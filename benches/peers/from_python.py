"""Times the installed package on the RFF ensemble as frames, beside the command on the same as Parquet.

usage: from_python.py COMMAND RFF_FOLDER     (with fredi-3.4 installed)
"""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import polars as pl
import pyarrow.parquet as pq

import bydegree

FAN = (Path(__file__).parent.parent / "questions/fan.sql").read_text()
FILES = {"temp": "temp_baseline.parquet", "gdp": "gdp.parquet", "pop": "pop.parquet"}
ROUNDS = 11
IMPORTING = "import time; start = time.perf_counter(); import bydegree; print(time.perf_counter() - start)"


def open_session(inputs: dict[str, Any]) -> bydegree.Session:
    return bydegree.Session(pack="fredi-3.4", elasticity=1, max_year=2300, quiet=True, **inputs)


def fan_of(inputs: dict[str, Any]) -> pd.DataFrame:
    return open_session(inputs).sql(FAN).to_pandas()


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main(command: str, rff: Path, scratch: str) -> None:
    flags = ["--pack=fredi-3.4", "--elasticity=1", "--max-year=2300", f"--output={scratch}/fan.parquet"]
    flags += [f"--{name}={rff / file}" for name, file in FILES.items()]
    cases: dict[str, Callable[[], object]] = {
        "the command, from Parquet": partial(
            subprocess.run, [command, "sql", *flags, "--", FAN], check=True, capture_output=True
        )
    }
    readers: dict[str, Callable[[Path], Any]] = {
        "Parquet": Path,
        "PyArrow": pq.read_table,
        "Polars": pl.read_parquet,
        "pandas": pd.read_parquet,
    }
    expected = pd.read_parquet(rff / "expected/fan.parquet").sort_values("year", ignore_index=True)
    for kind, read in readers.items():
        inputs = {name: read(rff / file) for name, file in FILES.items()}
        fan = fan_of(inputs).sort_values("year", ignore_index=True)
        pd.testing.assert_frame_equal(fan, expected, check_dtype=False, rtol=1e-9, atol=1e-9)
        cases[f"a new session and `fan`, from {kind}"] = partial(fan_of, inputs)
    session = open_session(inputs)
    cases["`fan` again on that session"] = lambda: session.sql(FAN).to_pandas()
    # The cases take turns, so that a busy spell on the machine slows them all.
    rounds = [[seconds(case) for case in cases.values()] for _ in range(ROUNDS)]
    times = dict(zip(cases, map(statistics.median, zip(*rounds, strict=True)), strict=True))
    imports = (subprocess.check_output([sys.executable, "-c", IMPORTING]) for _ in range(ROUNDS))
    times["`import bydegree`"] = statistics.median(map(float, imports))
    print("\n| python | seconds | ratio |\n|---|--:|--:|")
    for name, taken in times.items():
        print(f"| {name} | {taken:.2f} | {taken / next(iter(times.values())):.2f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(sys.argv[1], Path(sys.argv[2]), folder)
