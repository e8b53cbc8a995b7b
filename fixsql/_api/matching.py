"""Match measured samples to fixed points."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

from fixsql._api.rows import Stream
from fixsql._api.sources import Source
from fixsql._compare.matching import Match, match_all
from fixsql._formats.samples import MISSING, Samples, read_samples
from fixsql._query.conditions import text_of
from fixsql._query.selection import Selection
from fixsql._runtime.staging import PathLike, staged
from fixsql._runtime.templates import render
from fixsql._runtime.workspace import Workspace
from fixsql._store.write import Appendix, StoredRow, integer_type, write_database

_COLUMNS = ("sample", "measured", "matching", "distance", "disagreeing")


def match(
    source: Source,
    table: object,
    workspace: Workspace,
    output: PathLike | None = None,
    *,
    force: bool = False,
) -> Stream:
    """``table`` is the path of the samples, or a data frame."""
    whole = replace(source, conditions=()).open(workspace)
    selection = whole.where(source.conditions)
    samples = read_samples(table, whole.network, workspace)
    paths = [table] if isinstance(table, str | os.PathLike) else []
    inputs = [*source.paths, *paths]
    with nullcontext() if output is None else staged(output, force=force, inputs=inputs) as draft:
        matches = match_all(selection, samples)
        rows = _rows(samples, matches)
        if draft:
            run: StoredRow = (
                Path(paths[0]).name.encode(errors="replace").decode() if paths else None,
                text_of(source.conditions) if source.conditions else None,
                json.dumps([gene.name for gene in samples.genes], ensure_ascii=False),
            )
            tables = {"matches": rows, "match_genes": _genes(samples, matches), "match_run": [run]}
            schema = render("matches", count=integer_type(max(m.matching for m in matches)))
            # Solving again, even a stored result, is what gives the plan to record.
            solved = Selection(whole.network, workspace) if whole.stored else whole
            appendix = Appendix(schema, tables)
            write_database(draft, solved.network, solved.solution, workspace, appendix=appendix)
    if matches[0].disagreeing is None:
        workspace.listener.note("there is no fixed point to compare with, so none is nearest")
    return Stream(_COLUMNS, rows)


def _rows(samples: Samples, matches: Sequence[Match]) -> list[StoredRow]:
    genes = [gene.name for gene in samples.genes]
    measured = (samples.levels != MISSING).sum(axis=1).tolist()
    return [
        (name, size, matching, None, None)
        if places is None
        else (name, size, matching, len(places), " ".join([genes[place] for place in places]))
        for name, size, (matching, places) in zip(samples.names, measured, matches, strict=True)
    ]


def _genes(samples: Samples, matches: Sequence[Match]) -> list[StoredRow]:
    return [
        (name, samples.genes[place].name, int(levels[place]))
        for name, levels, found in zip(samples.names, samples.levels, matches, strict=True)
        for place in found.disagreeing or ()
    ]
