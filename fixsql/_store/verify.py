"""Check stored fixed points against the stored rules.

Rows are read from ``fixed_points`` as any client would read them, and the rules are evaluated
on them gate by gate. Nothing here simplifies, divides or plans.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fixsql._model.names import Names
from fixsql._model.network import Network
from fixsql._runtime.errors import FixsqlError, LimitError
from fixsql._runtime.libraries import duckdb
from fixsql._runtime.settings import SCANNABLE_ROWS
from fixsql._runtime.text import counted, to_digits
from fixsql._runtime.workspace import Workspace
from fixsql._solution.listing import Lister, arrow_batches
from fixsql._solution.ranks import draw_ranks
from fixsql._store.checksums import must_have_checksum, table_checksum
from fixsql._store.database import Database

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
        findings += _check_rows(database, workspace, max_rows)
    # Damage can surface as almost any error, and each of them is a finding.
    except (duckdb.DatabaseError, FixsqlError, LookupError, OSError, ValueError) as error:
        _unless_interrupted(error, workspace)
        cause = str(error).split("\n")[0]
        findings.append(Finding("rules", "FAILED", f"the stored rows cannot be read: {cause}"))
    unproved = "that no fixed point is missing; only solving again can show that"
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


def _check_rows(database: Database, workspace: Workspace, max_rows: int) -> list[Finding]:
    network, count = database.network, database.count
    is_scanned = count <= min(max_rows, SCANNABLE_ROWS)
    rules, rows, fault = _Rules(network), 0, None
    keys = _Keys(workspace)
    batches = _read(database, "FROM fixed_points") if is_scanned else _sample(database, workspace)
    for levels in batches:
        workspace.report(f"evaluating the rules, {rows:,} rows read")
        bits = rules.bits(levels)
        fault = fault or rules.first_fault(levels, bits, rows)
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
            f"fixed_points has {found}, and run says {count}",
        ),
        Finding(
            "distinctness",
            "FAILED" if repeats else "passed",
            f"{counted(repeats, 'row')} repeat an earlier one",
        ),
    ]


def _read(database: Database, sql: str) -> Iterator[_Levels]:
    expected = list(Names(database.network).column.values())
    rows = database.connection.sql(sql)
    if rows.columns != expected or {str(kind) for kind in rows.types} != {"TINYINT"}:
        raise ValueError("fixed_points does not have one TINYINT column for each variable")
    return map(np.stack, arrow_batches(rows, max(64, _BATCH_VALUES // len(expected))))


def _sample(database: Database, workspace: Workspace) -> Iterator[_Levels]:
    variables = database.network.variables
    size = max(100, min(_SAMPLE_ROWS, _SAMPLED_VALUES // len(variables)))
    if "fixed_points" in database.tables:
        yield from _read(database, f"FROM fixed_points USING SAMPLE reservoir({size} ROWS)")
        return
    lister = Lister(database.solution, len(variables), workspace)
    for batch in lister.at(draw_ranks(database.solution.count, size, None)):
        yield np.stack([batch.levels(variable) for variable in variables])


class _Rules:
    def __init__(self, network: Network) -> None:
        self._network = network

    def bits(self, levels: _Levels) -> dict[int, NDArray[np.bool_]]:
        return {
            bit >> 1: line >= level
            for variable, line in zip(self._network.variables, levels, strict=True)
            for level, bit in enumerate(variable.bits, 1)
        }

    def first_fault(
        self, levels: _Levels, bits: dict[int, NDArray[np.bool_]], before: int
    ) -> str | None:
        network, rows = self._network, levels.shape[1]
        claims: list[tuple[int, int | None, str]] = []
        for variable, line in zip(network.variables, levels, strict=True):
            if line.min() < 0 or line.max() > variable.max_level:
                return f"'{variable.name}' has a level outside 0 to {variable.max_level}"
            for bit, rule in zip(variable.bits, variable.rule or (), strict=False):
                claims.append((rule, bit >> 1, f"the rule of '{variable.name}'"))
        claims += [(g, None, f"equation {i}") for i, g in enumerate(network.constraints, 1)]
        packed = {node: np.packbits(line) for node, line in bits.items()}
        ones = np.full((rows + 7) // 8, 255, dtype=np.uint8)
        values = network.circuit.evaluate([literal for literal, _, _ in claims], packed, ones)
        for value, (_, node, name) in zip(values, claims, strict=True):
            wrong = np.unpackbits(value ^ (ones if node is None else packed[node]), count=rows)
            if wrong.any():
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
