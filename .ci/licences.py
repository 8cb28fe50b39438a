"""Checks that every crate in the program and the wheel may be shipped beside code under the MIT licence.

With --notices FILE, it also gathers their licences' texts, which must go with any copy that is handed on.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from license_expression import Licensing

PERMISSIVE = {
    *("0BSD", "Apache-2.0", "BSD-2-Clause", "BSD-3-Clause", "BSL-1.0", "bzip2-1.0.6", "CC0-1.0", "ISC", "MIT"),
    *("MIT-0", "Unicode-3.0", "Unlicense", "Zlib"),
}
# This licence binds only changes to the crates' own files, and we make none.
OF_THEIR_OWN_FILES = {"option-ext": "MPL-2.0", "x509-certificate": "MPL-2.0"}
LICENSING = Licensing()


def cargo(*words: str) -> str:
    return subprocess.run(
        ["cargo", *words, "--locked", "--all-features"], check=True, stdout=subprocess.PIPE
    ).stdout.decode()


def shipped_crates() -> list[dict[str, Any]]:
    """Those of any platform and feature, but not those that only the tests use."""
    tree = cargo("tree", "--workspace", "--target=all", "--edges=normal,build", "--prefix=none")
    used = {tuple(line.split()[:2]) for line in tree.splitlines()}
    crates = json.loads(cargo("metadata", "--format-version=1"))["packages"]
    return [crate for crate in crates if crate["source"] and (crate["name"], f"v{crate['version']}") in used]


def is_met(terms: Any, allowed: set[str]) -> bool:
    if isinstance(terms, LICENSING.OR):
        return any(is_met(part, allowed) for part in terms.args)
    if isinstance(terms, LICENSING.AND):
        return all(is_met(part, allowed) for part in terms.args)
    # An exception only adds to what a licence permits.
    return terms is not None and str(terms).split(" WITH ")[0] in allowed


def is_allowed(crate: dict[str, Any]) -> bool:
    # Older crates write a slash for OR.
    terms = LICENSING.parse((crate["license"] or "").replace("/", " OR "))
    return is_met(terms, PERMISSIVE | {OF_THEIR_OWN_FILES.get(crate["name"], "MIT")})


def notice(crate: dict[str, Any]) -> str:
    files = sorted(Path(crate["manifest_path"]).parent.rglob("*"))
    names = ("license", "licence", "copying", "notice")
    texts = [
        file.read_text(errors="replace") for file in files if file.is_file() and file.name.lower().startswith(names)
    ]
    return "\n\n".join([f"{'=' * 80}\n{crate['name']} {crate['version']}: {crate['license']}", *texts])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--notices", type=Path, metavar="FILE")
    notices = parser.parse_args().notices
    crates = shipped_crates()
    refused = [crate for crate in crates if not is_allowed(crate)]
    for crate in refused:
        print(f"{crate['name']} {crate['version']} is under {crate['license']}, which is not in this script's list")
    print(f"{len(crates) - len(refused)} of {len(crates)} crates have an allowed licence")
    if notices:
        notices.write_text("\n\n".join(map(notice, crates)))
    return 1 if refused or not crates else 0


if __name__ == "__main__":
    sys.exit(main())
