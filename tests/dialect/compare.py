"""Asks generated queries of `bydegree serve` and of DuckDB, and of PostgreSQL where those two differ.

usage: compare.py BINARY [--first SEED] [--batches N] [--queries N]

Each batch has its own seed, tables and number of threads. It fails on a wrong answer or an error that is not a plain refusal.
PostgreSQL is started in a temporary folder, from the programs that Debian's package installs.
"""

import argparse
import contextlib
import glob
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections import Counter
from decimal import Decimal

import duckdb
import psycopg
import queries

# What is refused on purpose, or is an error in any database.
REFUSALS = re.compile(
    "more than one row|cannot use both of its sides|too complex|further subquery|overflows"
    "|must be in GROUP BY|is ambiguous|of an outer query's columns|does not give its keys|in two orders"
)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def connect(address):
    for _ in range(600):
        with contextlib.suppress(psycopg.OperationalError):
            return psycopg.connect(address, autocommit=True, prepare_threshold=None)
        time.sleep(0.05)
    sys.exit(f"nothing answers at {address}")


@contextlib.contextmanager
def running(command, address, **options):
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options) as process:
        try:
            with connect(address) as connection:
                yield connection
        finally:
            process.terminate()


@contextlib.contextmanager
def postgres():
    programs = max(glob.glob("/usr/lib/postgresql/*/bin"))
    # It will not run as root.
    user = "postgres" if os.getuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)
        subprocess.run(
            [f"{programs}/initdb", "-N", "-A", "trust", "-U", "me", "--locale=C", "--encoding=UTF8", folder],
            user=user,
            cwd=folder,
            check=True,
            capture_output=True,
        )
        command = [f"{programs}/postgres", "-D", folder, "-k", folder, "-c", "listen_addresses=", "-c", "jit=off", "-F"]
        with running(command, f"host={folder} user=me dbname=postgres", user=user, cwd=folder) as connection:
            yield connection


def load(database, rows):
    for name, columns in queries.TABLES.items():
        types = [
            f"{column} {'INT' if (name, column) in queries.NARROW else queries.SQL_TYPES[kind]}"
            for column, kind in columns
        ]
        database.execute(f"DROP TABLE IF EXISTS {name}")
        database.execute(f"CREATE TABLE {name} ({', '.join(types)})")
        for row in rows[name]:
            database.execute(
                f"INSERT INTO {name} VALUES ({', '.join('NULL' if cell is None else repr(cell) for cell in row)})"
            )


def answer(database, sql, is_ordered):
    """The rows, or the text of the error."""
    try:
        rows = database.execute(sql).fetchall()
    except (duckdb.Error, psycopg.Error) as error:
        return str(error)
    rows = [
        tuple(round(float(cell), 9) if isinstance(cell, int | float | Decimal) else cell for cell in row)
        for row in rows
    ]
    return rows if is_ordered else Counter(rows)


def judge(ours, duck, postgres, choices):
    """What became of a query, and the evidence."""
    sql, is_ordered = queries.statement(choices)
    own, theirs = answer(ours, sql, is_ordered), answer(duck, sql, is_ordered)
    if own == theirs and not isinstance(own, str):
        return "the same as DuckDB", ""
    third = answer(postgres, sql, is_ordered)
    evidence = f"{sql}\n  ours: {str(own)[:500]}\n  DuckDB: {str(theirs)[:200]}\n  PostgreSQL: {str(third)[:200]}"
    if isinstance(own, str):
        if not REFUSALS.search(own):
            return "FAILED: " + re.sub(r"[\d#]+|'.*'|\".*\"", "", own.splitlines()[0])[:60], evidence
        return "refused by all three" if isinstance(theirs, str) and isinstance(
            third, str
        ) else "refused: " + REFUSALS.search(own)[0], evidence
    if own == third:
        return "the same as PostgreSQL alone", evidence
    if isinstance(theirs, str) and isinstance(third, str):
        return "answered here alone", evidence
    if isinstance(third, str):
        # DuckDB's optimizer has faults of its own.
        duck.execute("PRAGMA disable_optimizer")
        unoptimized = answer(duck, sql, is_ordered)
        duck.execute("PRAGMA enable_optimizer")
        return (
            "the same as DuckDB unoptimized"
            if own == unoptimized
            else "FAILED: unlike DuckDB, and PostgreSQL refuses it",
            evidence,
        )
    return "FAILED: wrong", evidence


def smallest(test, made, verdict, evidence):
    """The evidence of a simpler query with the same verdict."""
    deadline = time.monotonic() + 2
    for width in (16, 6, 3, 1, 1):
        at = 0
        while at < len(made) and time.monotonic() < deadline:
            for trial in (made[:at] + made[at + width :], made[:at] + [0] * width + made[at + width :]):
                choices = queries.Choices(earlier=trial)
                if (
                    len(queries.statement(choices)[0]) < evidence.index("\n")
                    and (found := test(queries.Choices(earlier=trial)))[0] == verdict
                ):
                    made, evidence = choices.made, found[1]
                    break
            else:
                at += width
    return evidence


def batch(options, seed, third, verdicts):
    rows = queries.rows(seed)
    duck = duckdb.connect(config={"threads": 1})
    load(duck, rows)
    load(third, rows)
    with tempfile.TemporaryDirectory() as folder:
        tables = []
        for name in queries.TABLES:
            duck.execute(f"COPY {name} TO '{folder}/{name}.parquet'")
            tables += ["--table", f"{name}={folder}/{name}.parquet"]
        port = free_port()
        command = [
            options.binary,
            "serve",
            "--no-password",
            "--query-timeout",
            "60",
            "--listen",
            f"127.0.0.1:{port}",
            "--threads",
            str(1 + seed % 3),
            *tables,
        ]
        with running(
            command, f"host=127.0.0.1 port={port} user=me dbname=bydegree", env={**os.environ, "BYDEGREE_HOME": folder}
        ) as ours:
            for number in range(options.queries):
                choices = queries.Choices(f"{seed}/{number}")
                verdict, evidence = judge(ours, duck, third, choices)
                verdicts[verdict] += 1
                if verdict.startswith("FAILED"):
                    if verdicts[verdict] <= options.shrink:
                        evidence = smallest(
                            lambda trial: judge(ours, duck, third, trial), choices.made, verdict, evidence
                        )
                    print(f"batch {seed}, query {number}: {verdict}\n{evidence}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary")
    for flag, default in {"--first": 0, "--batches": 6, "--queries": 200, "--shrink": 3}.items():
        parser.add_argument(flag, type=int, default=default)
    options = parser.parse_args()
    verdicts = Counter()
    with postgres() as third:
        for seed in range(options.first, options.first + options.batches):
            batch(options, seed, third, verdicts)
    for verdict, count in verdicts.most_common():
        print(f"{count:7} {verdict}")
    return any(verdict.startswith("FAILED") for verdict in verdicts)


if __name__ == "__main__":
    sys.exit(main())
