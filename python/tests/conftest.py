import os
import subprocess
import sys
from pathlib import Path

import pytest

import bydegree

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def example():
    return ROOT / "data/example"


@pytest.fixture(scope="session", autouse=True)
def home(tmp_path_factory):
    """No test sees or changes the data that the user has installed."""
    folder = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("BYDEGREE_HOME", str(folder))
        patch.setenv("BYDEGREE_PACK", "report")
        yield folder


@pytest.fixture(scope="session")
def reference():
    folder = Path(os.environ.get("BYDEGREE_REFERENCE", "no folder"))
    if not folder.is_dir():
        pytest.skip("there is no reference folder")
    return folder


@pytest.fixture(scope="session")
def fredi(reference, home):
    bydegree.install("fredi-3.4", source=reference / "fredi-3.4/release/sysdata.rda")
    return "fredi-3.4"


@pytest.fixture
def session(example):
    return bydegree.Session(temp=example / "temp.csv", quiet=True)


@pytest.fixture(scope="session")
def python():
    """Runs a script in a process of its own, and gives what it prints."""

    def run(script, *arguments):
        done = subprocess.run(
            [sys.executable, "-c", script, *map(str, arguments)],
            check=False,
            capture_output=True,
            text=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


@pytest.fixture(scope="session")
def command():
    """Runs the command that the package installs."""

    def run(*words):
        program = Path(sys.executable).with_name("bydegree")
        return subprocess.run([program, *map(str, words)], check=False, capture_output=True, text=True, timeout=300)

    return run
