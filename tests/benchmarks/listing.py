"""Writing many rows, beside AEON.py iterating them, a pipe of zeros, and DuckDB's own copy."""

import os

import duckdb
import pandas
import pyarrow.parquet

import fixsql
from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report, script, timed
from tests.helpers import DATA, plain

ITERATED = 2_000_000
"""AEON.py's time for more states than this is projected from its rate on this many."""

_LIMIT = ("--memory-limit", "1GB")
_INTO_A_PIPE = """
import os, subprocess
from fixsql._cli import main
with subprocess.Popen(["wc", "-c"], stdin=subprocess.PIPE) as reader:
    os.dup2(reader.stdin.fileno(), 1)
    assert main(sys.argv[1:]) == 0
    os.dup2(2, 1)
"""
_COPY = """
import duckdb
with duckdb.connect(sys.argv[2]) as connection:
    connection.execute("SET enable_progress_bar = false")
    connection.read_parquet(sys.argv[1]).create("fixed_points")
"""


def listing(folder, scratch):
    models = [DATA / "cells-228.bnet", *(folder / f"bbm/{n}.bnet" for n in ("056", "101", "112"))]
    for model in filter(lambda path: path.exists(), models):
        count, text = timed(fixsql.count, model).answer, peers.as_bnet(model)
        solving = timed(peers.aeon_iterate, text, 1).seconds
        iterating = timed(peers.aeon_iterate, text, ITERATED, limit=600).seconds - solving
        aeon = solving + iterating * max(1, count / ITERATED)
        how = ", projected" if count > ITERATED else ""
        report(f"{model.stem}, {count:,} rows: AEON.py{how}", f"{aeon:.0f} s")
        for extension in ("parquet", "csv"):
            target = scratch / f"out.{extension}"
            ran = command("export", model, target, "--force")
            size = target.stat().st_size / 1e6
            cost = f"{ran.seconds:.1f} s, ratio {aeon / ran.seconds:.1f}, {ran.megabytes:.0f} MB"
            report(f"  {extension} ({size:,.0f} MB file)", cost)
            if extension == "parquet":
                check(
                    timed(_reads_back, model, target, count).answer, f"{model} reads back wrongly"
                )
            target.unlink()


def _reads_back(model, target, count):
    last = pyarrow.parquet.read_schema(target).names[-1]
    on = fixsql.count(model, f'"{last}"')
    return (
        duckdb.execute(f"SELECT count(*), sum(\"{last}\") FROM '{target}'").fetchone()
        == (count, on)
        and pyarrow.parquet.read_table(target, columns=[last]).num_rows == count
        and pandas.read_parquet(target, columns=[last])[last].sum() == on
    )


def piping(folder, _scratch):
    model = _tens_of_millions(folder)
    export = [_INTO_A_PIPE, "export", model, "-", "--quiet", *_LIMIT]
    runs = [script(*export) for _ in range(3)]
    ours = min(runs, key=lambda ran: ran.seconds)
    result = fixsql.solve(model)
    size = len(",".join(result.variables)) + 1 + 2 * len(result.variables) * result.count()
    check({int(ran.out) for ran in runs} == {size}, "the CSV has the wrong length")
    zeros = f"dd if=/dev/zero bs=1M iflag=count_bytes count={size} status=none | wc -c"
    theirs = min(timed(os.system, zeros).seconds for _ in range(3))
    _compare(
        f"{model.stem}, {size / 1e9:.1f} GB of CSV into a pipe, against zeros", ours, theirs, 2
    )
    _report_limited(ours)


def materializing(folder, scratch):
    model, rows = _tens_of_millions(folder), scratch / "rows.parquet"
    command("export", model, rows)
    solve = "solve", model, "--materialize", "-o", scratch / "ours.duckdb", "--force"
    # Under a small limit DuckDB keeps the rows in order on one core, so the copy has none either.
    limited, ours = command(*solve, *_LIMIT), command(*solve)
    theirs = script(_COPY, rows, scratch / "theirs.duckdb").seconds
    sums = "SELECT count(*), sum(COLUMNS(*)::INTEGER) FROM fixed_points"
    check(
        plain(scratch / "ours.duckdb", sums) == plain(scratch / "theirs.duckdb", sums),
        "the stored rows differ",
    )
    _compare(f"{model.stem}, --materialize against DuckDB's copy from Parquet", ours, theirs, 1.2)
    _report_limited(limited)


def _tens_of_millions(folder):
    published = folder / "bbm/056.bnet"
    return published if published.exists() else DATA / "cells-228.bnet"


def _compare(label, ours, seconds, target):
    ratio = f"{ours.seconds:.1f} s / {seconds:.1f} s = {ours.seconds / seconds:.2f}"
    report(label, ratio, f"at most {target}")


def _report_limited(ran):
    cost = f"{ran.seconds:.1f} s, {ran.megabytes:.0f} MB"
    report(f"  with {' '.join(_LIMIT)}", cost, "at most 2,300 MB")


SECTIONS = [listing, piping, materializing]
