"""An export as a folder of Parquet parts, each written by a worker from disjoint cases."""

from __future__ import annotations

import heapq
import json
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from uuid import uuid4

import numpy as np

from fixsql._export.parquet import write_parquet
from fixsql._export.request import Request
from fixsql._model.names import Names
from fixsql._model.network import nodes_of
from fixsql._query.selection import Selection
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.libraries import parquet, pyarrow
from fixsql._runtime.staging import PathLike, claimed, refuse_input
from fixsql._runtime.text import to_digits
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solver.solver import Solver
from fixsql._store.layout import fingerprint_of
from fixsql._workers.pool import Pool

PLAN = "_plan.json"
MARKER = "_SUCCESS"
"""Readers of a Parquet folder pass over names that start with _ or a dot."""

_PART_PATTERN = "part-" + "[0-9]" * 5
_MOST_PART_VALUES = 2 * 10**10
_MOST_PARTS = 100_000
_PARTS_PER_THREAD = 4
_CASES_PER_PART = 4

_Case = list[int]
"""Literals that are all true."""


@dataclass(frozen=True)
class _Part:
    path: str
    cases: list[_Case]
    request: Request
    plan_id: str


def export_parts(
    selection: Selection,
    target: PathLike,
    request: Request,
    pool: Pool,
    *,
    force: bool,
    resume: bool,
    inputs: Iterable[PathLike],
) -> None:
    """Write the folder, or what is missing of it."""
    refuse_input(target, inputs)
    variables, size = request.variables(selection), request.size(selection)
    chosen = [[v.name for v in variables], request.limit, request.sample, request.seed]
    fingerprint = fingerprint_of(selection.network, selection.workspace.settings.threshold, chosen)
    folder = Path(os.path.realpath(target))
    # A limit or a sample chooses rows by their numbers in the whole set, so it cannot be divided.
    is_whole = size == selection.count
    if is_whole:
        request = replace(request, limit=None, sample=None)
    with claimed(target):
        plan = _earlier_plan(folder, target, fingerprint, force=force, resume=resume)
        if plan is None:
            cases = _divide(selection, len(variables), pool.size) if is_whole else [[[]]]
            plan = {"fingerprint": fingerprint, "id": uuid4().hex, "parts": cases}
            folder.mkdir(exist_ok=True)
            _remove(folder, MARKER, f"{_PART_PATTERN}.parquet")
            _publish(folder / PLAN, json.dumps(plan))
        parts = [
            _Part(str(folder / f"part-{i:05}.parquet"), cases, request, str(plan["id"]))
            for i, cases in enumerate(plan["parts"])
        ]
        missing = [part for part in parts if _rows_in(part.path) is None]
        if missing:
            _remove(folder, MARKER)
        for _ in pool.map(selection.network, _write_part, missing, "parts"):
            pass
        found = sum(_rows_in(part.path) or 0 for part in parts)
        if found != size:
            raise FixsqlError(
                f"{target} holds {found} of {size} rows; every worker must see this folder at "
                "the same path"
            )
        _remove(folder, f".{_PART_PATTERN}-*")
        _publish(folder / MARKER, json.dumps({"rows": size, "parts": len(parts)}))


def _earlier_plan(
    folder: Path, target: PathLike, fingerprint: str, *, force: bool, resume: bool
) -> dict[str, Any] | None:
    if not folder.exists() or (folder.is_dir() and not any(folder.iterdir())):
        return None
    try:
        plan = dict(json.loads((folder / PLAN).read_text()))
    except (FileNotFoundError, NotADirectoryError, TypeError, ValueError):
        plan = {}
    if not plan.keys() >= {"fingerprint", "id", "parts"}:
        raise FixsqlError(f"{target} already exists and is not a folder that fixsql exported")
    if resume:
        if plan["fingerprint"] != fingerprint:
            raise FixsqlError(
                f"cannot resume {target}: it was started with another model or other settings"
            )
        return plan
    if not force:
        raise FixsqlError(
            f"{target} already exists; choose another name, or use --resume to finish it or "
            "--force to redo it"
        )
    return None


def _divide(selection: Selection, width: int, threads: int) -> list[list[_Case]]:
    """Split on the variables that halve a uniform sample, then pack the cases into even parts."""
    count = selection.count
    wanted = max(-(-count * width // _MOST_PART_VALUES), min(count, _PARTS_PER_THREAD * threads), 1)
    if wanted > _MOST_PARTS:
        raise LimitError(
            f"{to_digits(count)} rows would need more than {_MOST_PARTS} parts; narrow them with "
            "--where or --columns, or take some with --limit or --sample"
        )
    if wanted == 1:
        return [[[]]]
    nodes = nodes_of(selection.network.variables)
    size = min(max(1 << 14, 256 * wanted), max(16 * wanted, (1 << 28) // len(nodes)))
    drawn = Bitmaps.concatenate(list(selection.batches(sample=size, seed=0)))
    sample = np.stack([drawn.bits(node) for node in nodes], axis=1)
    small_enough = max(1, len(sample) // (wanted * _CASES_PER_PART))
    cases, pending = [], [(sample, _Case())]
    while pending:
        rows, case = pending.pop()
        if len(rows) <= small_enough:
            cases.append((len(rows), case))
            continue
        best = int(np.argmin(np.abs(2 * rows.sum(axis=0) - len(rows))))
        on, literal = rows[:, best], 2 * nodes[best]
        pending += [(rows[on], [*case, literal]), (rows[~on], [*case, literal ^ 1])]
    parts: list[list[_Case]] = [[] for _ in range(wanted)]
    lightest = [(0, i) for i in range(wanted)]
    for weight, case in sorted(cases, reverse=True):
        load, i = lightest[0]
        parts[i].append(case)
        heapq.heapreplace(lightest, (load + weight, i))
    return parts


def _write_part(solver: Solver, part: _Part) -> int:
    path = Path(part.path)
    try:
        is_shared = json.loads((path.parent / PLAN).read_text())["id"] == part.plan_id
    except (OSError, KeyError, ValueError):
        is_shared = False
    if not is_shared:
        raise FixsqlError(f"a worker cannot see {path.parent}; it must be on shared storage")

    def batches() -> Iterator[Bitmaps]:
        for case in part.cases:
            # A new solver, because one that lists rows holds tables of the current workspace.
            yield from part.request.batches(Selection(network.requiring(*case), solver.workspace))

    network = solver.network
    variables = part.request.variables(Selection(network, solver.workspace))
    draft = path.with_name(f".{path.stem}-{uuid4().hex}")
    try:
        with open(draft, "wb") as file:
            rows = write_parquet(file, batches(), variables, Names(network))
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, path)
    except OSError as error:
        raise FixsqlError(f"a worker cannot write {path}: {error.strerror}") from error
    finally:
        draft.unlink(missing_ok=True)
    return rows


def _rows_in(path: str) -> int | None:
    """None for a part that is missing or unreadable."""
    try:
        return int(parquet.read_metadata(path).num_rows)
    except (OSError, pyarrow.ArrowException):
        return None


def _publish(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}")
    draft.write_text(text + "\n")
    os.replace(draft, path)


def _remove(folder: Path, *patterns: str) -> None:
    for pattern in patterns:
        for path in folder.glob(pattern):
            path.unlink(missing_ok=True)
