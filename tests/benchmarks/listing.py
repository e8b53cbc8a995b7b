"""Exporting rows, beside AEON.py iterating them."""

import duckdb
import pandas
import pyarrow.parquet

import fixsql
from tests.benchmarks import peers
from tests.benchmarks.measure import check, command, report, timed
from tests.helpers import DATA
from tests.release import unpack_release

ITERATED = 2_000_000
"""AEON.py's time for more states than this is projected from its rate on this many."""


def listing(folder, scratch):
    models = [DATA / "cells-228.bnet", *(folder / f"bbm/{n}.bnet" for n in ("056", "101", "112"))]
    release = unpack_release(scratch)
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
                _beside_the_release(model, target, release)
            target.unlink()


def _beside_the_release(model, target, release):
    """The first release wrote no statistics."""
    export = ["export", model, target, "--force"]
    runs = [(command(*export).seconds, command(*export, env=release).seconds) for _ in range(3)]
    now, then = map(min, zip(*runs, strict=True))
    ratio = f"{now:.2f} s / {then:.2f} s = {now / then:.2f}"
    report("  parquet against the first release, best of three", ratio, "at most 1.1")


def _reads_back(model, target, count):
    last = pyarrow.parquet.read_schema(target).names[-1]
    on = fixsql.count(model, f'"{last}"')
    return (
        duckdb.execute(f"SELECT count(*), sum(\"{last}\") FROM '{target}'").fetchone()
        == (count, on)
        and pyarrow.parquet.read_table(target, columns=[last]).num_rows == count
        and pandas.read_parquet(target, columns=[last])[last].sum() == on
    )


SECTIONS = [listing]
