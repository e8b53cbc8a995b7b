"""Check stored rows against the stored rules.

Rows are read as any client would read them, and the rules are evaluated on them gate by gate.
Those of trap spaces are the equations of their ranges and of the stable motifs.
Nothing here simplifies, divides or plans.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fixsql._model.names import Names
from fixsql._model.network import FIXED_POINTS, Network
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.text import counted, from_digits, to_digits
from fixsql._runtime.workspace import Workspace
from fixsql._solution.bitmaps import Bitmaps
from fixsql._solution.listing import Lister, arrow_batches
from fixsql._solution.ranks import draw_ranks
from fixsql._store.checksums import must_have_checksum, table_checksum, with_unsteady
from fixsql._store.database import Database
from fixsql._trap_spaces import TRAP_SPACES

_SAMPLE_ROWS = 100_000
_BATCH_VALUES = 1 << 24
_SAMPLED_VALUES = 1 << 28

_Levels = NDArray[np.int8]
"""One line for each variable, one column for each row."""


@dataclass(frozen=True)
class Finding:
    check: str
    outcome: Literal["passed", "FAILED", "not checked"]
    detail: str


def verify(database: Database, workspace: Workspace, max_rows: int) -> list[Finding]:

    findings = [_check_tables(database, workspace)]
    try:
        network = database.network
        findings += _check_rows(database, network, database.count, workspace, max_rows)
        if network.kind != FIXED_POINTS:
            count = from_digits(database.run["fixed_point_count"])
            plain = _check_rows(database, network.plain(), count, workspace, max_rows)
            findings += [replace(f, detail=f"among the fixed points, {f.detail}") for f in plain]
    # Damage can surface as almost any error, and each of them is a finding.
    except (duckdb.DatabaseError, FixsqlError, LookupError, OSError, ValueError) as error:
        _unless_interrupted(error, workspace)
        cause = str(error).split("\n")[0]
        findings.append(Finding("rules", "FAILED", f"the stored rows cannot be read: {cause}"))
    noun = TRAP_SPACES.noun if "trap_space_count" in database.run else FIXED_POINTS.noun
    unproved = f"that no {noun} is missing; only solving again can show that"
    return [*findings, Finding("completeness", "not checked", unproved)]


def _unless_interrupted(error: Exception, workspace: Workspace) -> None:

    workspace.check()
    if isinstance(error, LimitError | duckdb.OutOfMemoryException | duckdb.InterruptException):
        raise error


def _check_tables(database: Database, workspace: Workspace) -> Finding:

    if "checksums" not in database.tables:
        return Finding("checksums", "FAILED", "the checksums table is missing")
    expected = dict(database.connection.execute("FROM checksums").fetchall())
    faults = []
    for table, checksum in expected.items():
        workspace.report(f"checking {table}")
        try:
            if table not in database.tables:
                faults.append(f"{table} is missing")
            elif table_checksum(database.connection, table) != checksum:
                faults.append(f"{table} has changed")
        except (duckdb.DatabaseError, OSError, TypeError, ValueError) as error:
            _unless_interrupted(error, workspace)
            faults.append(f"{table} is damaged")
    unlisted = sorted(
        table for table in database.tables - set(expected) if must_have_checksum(table)
    )
    faults += [f"{table} has no checksum" for table in unlisted]
    if faults:
        return Finding("checksums", "FAILED", "; ".join(faults))
    return Finding("checksums", "passed", f"{counted(len(expected), 'table')} are as written")


def _check_rows(
    database: Database, network: Network, count: int, workspace: Workspace, max_rows: int
) -> list[Finding]:
    is_scanned = count <= min(max_rows, SCANNABLE_ROWS)
    rows, fault, keys = 0, None, _Keys(workspace)
    for levels in _read(database, network) if is_scanned else _sample(database, network, workspace):
        workspace.report(f"evaluating the rules, {rows:,} rows read")
        bits = _bits(network, levels)
        fault = fault or _first_fault(network, levels, bits, rows)
        rows += levels.shape[1]
        if is_scanned:
            keys.add(bits)
            if rows > count:
                break

    which = f"all {counted(rows, 'row')}"
    if not is_scanned:
        which = f"a uniform sample of {rows} of the {to_digits(count)} rows"
    held = f"every rule holds in {which}"
    findings = [Finding("rules", "FAILED" if fault else "passed", fault or held)]
    if count and not rows and not is_scanned:
        findings = [Finding("rules", "not checked", "the rows are too many to read")]
    if not is_scanned:
        reason = f"there are more than {min(max_rows, SCANNABLE_ROWS)} rows to scan"
        return findings + [Finding(c, "not checked", reason) for c in ("count", "distinctness")]
    found = f"{'more than ' * (rows > count)}{counted(min(rows, count), 'row')}"
    repeats = rows - keys.distinct()
    return [
        *findings,
        Finding(
            "count",
            "passed" if rows == count else "FAILED",
            f"{network.kind.table} has {found}, and run says {count}",
        ),
        Finding(
            "distinctness",
            "FAILED" if repeats else "passed",
            f"{counted(repeats, 'row')} repeat an earlier one",
        ),
    ]


def _read(database: Database, network: Network, sampling: str = "") -> Iterator[_Levels]:
    expected, table = list(Names(network).column.values()), network.kind.table
    rows = database.connection.sql(f"{with_unsteady(table)} {sampling}")
    if rows.columns != expected or {str(kind) for kind in rows.types} != {"TINYINT"}:
        raise ValueError(f"{table} does not have one TINYINT column for each variable")
    return map(np.stack, arrow_batches(rows, max(64, _BATCH_VALUES // len(expected))))


def _sample(database: Database, network: Network, workspace: Workspace) -> Iterator[_Levels]:
    size = max(100, min(_SAMPLE_ROWS, _SAMPLED_VALUES // len(network.columns)))
    if network.kind.table in database.tables:
        yield from _read(database, network, f"USING SAMPLE reservoir({size} ROWS)")
        return
    if network is not database.network:
        return
    lister = Lister(database.solution, len(network.columns), workspace)
    for batch in lister.at(draw_ranks(database.solution.count, size, None)):
        yield np.stack([batch.levels(variable) for variable in network.columns])


def _bits(network: Network, levels: _Levels) -> dict[int, NDArray[np.bool_]]:
    """A range's own columns come later, and say more than its NULL."""
    bits: dict[int, NDArray[np.bool_]] = {}
    for variable, line in zip(network.columns, levels, strict=True):
        bits |= {bit >> 1: line >= k for k, bit in enumerate(variable.bits, 1)}
        bits |= {bit >> 1: (line >= k) | (line < 0) for k, bit in enumerate(variable.upper, 1)}
    return bits


def _first_fault(
    network: Network, levels: _Levels, bits: dict[int, NDArray[np.bool_]], before: int
) -> str | None:
    rows = levels.shape[1]
    batch = Bitmaps.pack(bits, rows)
    for variable, line in zip(network.columns, levels, strict=True):
        if variable.upper and (batch.levels(variable) != line).any():
            return f"'{variable.name}' has a level that does not fit its range"
        if not variable.upper and (line.min() < 0 or line.max() > variable.max_level):
            return f"'{variable.name}' has a level outside 0 to {variable.max_level}"
    claims: list[tuple[int, int | None, str]] = [
        (rule, bit >> 1, f"the rule of '{variable.name}'")
        for variable in network.variables
        for bit, rule in zip(variable.bits, variable.rule or (), strict=False)
    ]
    claims += [(g, None, f"equation {i}") for i, g in enumerate(network.constraints, 1)]
    ones = np.full((rows + 7) // 8, 255, dtype=np.uint8)
    values = network.circuit.evaluate([literal for literal, _, _ in claims], batch.planes, ones)
    for value, (_, node, name) in zip(values, claims, strict=True):
        differs = value ^ (ones if node is None else batch.planes[node])
        if (wrong := np.unpackbits(differs, count=rows, bitorder="little")).any():
            return f"{name} does not hold in row {before + int(wrong.argmax()) + 1}"
    return None


class _Keys:
    """Whole rows as words, in a table that can spill, to count the distinct ones exactly."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._connection = workspace.connect()
        self._statement = "CREATE TABLE keys AS FROM incoming"

    def add(self, bits: dict[int, NDArray[np.bool_]]) -> None:
        lines = [line.view(np.uint8) for line in bits.values()]
        octets = np.zeros((len(lines[0]), -(-len(lines) // 64) * 8), dtype=np.uint8)
        for start in range(0, len(lines), 8):
            octets[:, start // 8] = sum(
                x * (1 << i) for i, x in enumerate(lines[start : start + 8])
            )
        words = {f"k{i}": word.copy() for i, word in enumerate(octets.view(np.uint64).T)}
        self._connection.register("incoming", words).execute(self._statement)
        self._statement = "INSERT INTO keys FROM incoming"

    def distinct(self) -> int:
        if self._statement.startswith("CREATE"):
            return 0
        self._workspace.report("looking for repeated rows")
        query = "SELECT count(*) FROM (SELECT DISTINCT * FROM keys)"
        return int(self._connection.execute(query).fetchall()[0][0])
