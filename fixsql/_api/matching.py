"""Match measured samples to fixed points or trap spaces."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from pathlib import Path

from fixsql._api.job import Job
from fixsql._api.rows import Stream
from fixsql._compare.matching import Match, match_all
from fixsql._formats.samples import MISSING, Samples, read_samples
from fixsql._query.selection import Selection
from fixsql._runtime.staging import PathLike
from fixsql._runtime.templates import render
from fixsql._store.write import Appendix, StoredRow, integer_type, write_database

_COLUMNS = ("sample", "measured", "matching", "distance", "disagreeing")


def match_samples(
    job: Job,
    table: object,
    output: PathLike | None = None,
    *,
    names: str | None = None,
    force: bool = False,
    is_for_a_person: bool = False,
) -> Stream:
    """``table`` is the path of the samples or a data frame, and ``names`` heads their names."""
    source, workspace, whole, selection = job.source, job.workspace, job.whole, job.selection
    samples = read_samples(table, whole.network.model, workspace, names, source.reading.sheets)
    paths = [table] if isinstance(table, str | os.PathLike) else []
    with job.staged(output, force=force, inputs=paths) as draft:
        matches = match_all(selection, samples)
        rows = _rows(samples, matches)
        if draft:
            run: StoredRow = (
                Path(paths[0]).name.encode(errors="replace").decode() if paths else None,
                source.condition_text,
                json.dumps([gene.name for gene in samples.genes], ensure_ascii=False),
            )
            tables = {"matches": rows, "match_genes": _genes(samples, matches), "match_run": [run]}
            schema = render("matches", count=integer_type(max(m.matching for m in matches)))
            # Solving again, even a stored result, is what gives the plan to record.
            solved = Selection(whole.network, workspace) if whole.stored else whole
            appendix = Appendix(schema, tables)
            write_database(draft, solved.network, solved.solution, workspace, appendix=appendix)
    if matches[0].disagreeing is None:
        job.caller.note(
            f"there is no {whole.network.kind.noun} to compare with, so none is nearest"
        )
    disagreeing = {samples.genes[place].name for m in matches for place in m.disagreeing or ()}
    if spaced := sorted(name for name in disagreeing if " " in name):
        if is_for_a_person:
            return Stream(_COLUMNS, _rows(samples, matches, "; "))
        job.caller.warn(
            f"spaces separate the genes of 'disagreeing', but '{spaced[0]}' holds one too; "
            "with -o, the table match_genes has a row for each gene"
        )
    return Stream(_COLUMNS, rows)


def _rows(samples: Samples, matches: Sequence[Match], gap: str = " ") -> list[StoredRow]:
    genes = [gene.name for gene in samples.genes]
    measured = (samples.levels != MISSING).sum(axis=1).tolist()
    return [
        (name, size, matching, None, None)
        if places is None
        else (name, size, matching, len(places), gap.join([genes[place] for place in places]))
        for name, size, (matching, places) in zip(samples.names, measured, matches, strict=True)
    ]


def _genes(samples: Samples, matches: Sequence[Match]) -> list[StoredRow]:
    return [
        (name, samples.genes[place].name, int(levels[place]))
        for name, levels, found in zip(samples.names, samples.levels, matches, strict=True)
        for place in found.disagreeing or ()
    ]
