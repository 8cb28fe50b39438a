"""Writes the dependencies of crates/unified. With --check, it only says whether they are current.

The tests, the optional parts and the Python package each turn on features of crates beneath DataFusion. Cargo would then
build DataFusion again for each. So crates/unified, on which everything depends, turns on all those features.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
MANIFEST = "crates/unified/Cargo.toml"
MARK = "# The rest is written by .ci/unify.py.\n"
BUILDS = [
    ["build", "--package=bydegree"],
    ["test", "--no-run"],
    ["test", "--no-run", "--features=cluster"],
    ["build", "--package=bydegree-python", "--features=cluster"],
    *(["test", "--no-run", f"--package=bydegree-{crate.parent.name}"] for crate in ROOT.glob("crates/*/Cargo.toml")),
]

# Whether it is run by the compiler, its name and its version.
Crate = tuple[bool, str, str]


def cargo(folder: Path, *words: str) -> Any:
    # Only an unstable flag tells exactly what a build is made of.
    settings = {**os.environ, "RUSTC_BOOTSTRAP": "1"}
    return json.loads(
        subprocess.run(["cargo", *words], cwd=folder, env=settings, check=True, stdout=subprocess.PIPE).stdout
    )


def beneath_datafusion(folder: Path, build: list[str]) -> dict[Crate, frozenset[str]]:
    """Each crate that DataFusion is built on, with its features."""
    units = cargo(folder, *build, "--target=x86_64-unknown-linux-gnu", "-Zunstable-options", "--unit-graph", "--quiet")[
        "units"
    ]
    found = [number for number, unit in enumerate(units) if unit["target"]["name"] == "datafusion"]
    for number in found:
        found += [other["index"] for other in units[number]["dependencies"] if other["index"] not in found]
    crates = {}
    for unit in (units[number] for number in found if units[number]["target"]["kind"] != ["custom-build"]):
        name, version = unit["pkg_id"].rpartition("#")[2].split("@")
        crates[unit["platform"] is None, name, version.partition("+")[0]] = frozenset(unit["features"])
    return crates


def fewest(wanted: frozenset[str], implied: dict[str, list[str]]) -> list[str]:
    """The features that turn on all those that are wanted, and no others."""
    if "std" in wanted and implied.get("default") == ["std"]:
        wanted |= {"default"}
    return sorted(wanted - {other for feature in wanted for other in implied[feature]})


def dependencies(head: str) -> str:
    """The crates whose features would differ among the builds, if the manifest were only this."""
    variants: dict[Crate, set[frozenset[str]]] = defaultdict(set)
    with tempfile.TemporaryDirectory() as scratch:
        ignored = shutil.ignore_patterns(".git", "target", "*.so")
        folder = Path(shutil.copytree(ROOT, Path(scratch) / "copy", ignore=ignored))
        (folder / MANIFEST).write_text(head)
        for build in BUILDS:
            for crate, features in beneath_datafusion(folder, build).items():
                variants[crate].add(features)
    known = cargo(ROOT, "metadata", "--format-version=1", "--all-features")["packages"]
    implied = {(crate["name"], crate["version"].partition("+")[0]): crate["features"] for crate in known}
    text = ""
    for section, of_compiler in ("dependencies", False), ("build-dependencies", True):
        text += f"\n[target.'cfg(target_os = \"linux\")'.{section}]\n"
        for (is_of_compiler, name, version), sets in sorted(variants.items()):
            if is_of_compiler == of_compiler and len(sets) > 1:
                key = f"{name}-{version.replace('.', '-')}"
                wanted = json.dumps(fewest(frozenset().union(*sets), implied[name, version]))
                text += f'{key} = {{ package = "{name}", version = "{version}", default-features = false, features = {wanted} }}\n'
    return text


def main() -> None:
    written = (ROOT / MANIFEST).read_text()
    head = written.partition(MARK)[0] + MARK
    wanted = head + dependencies(head)
    if sys.argv[1:] != ["--check"]:
        (ROOT / MANIFEST).write_text(wanted)
    elif wanted != written:
        sys.exit(f"{MANIFEST} is out of date. Run: python3 .ci/unify.py")


if __name__ == "__main__":
    main()
