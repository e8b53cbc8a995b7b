"""Write the result database."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from fixsql._model.names import Names
from fixsql._model.network import FIXED_POINTS, Network
from fixsql._runtime.errors import LimitError
from fixsql._runtime.settings import SCANNABLE_ROWS, Settings
from fixsql._runtime.templates import quote_name, quote_text, render
from fixsql._runtime.text import counted, to_digits
from fixsql._runtime.workspace import Workspace
from fixsql._solver.combine.join import Combination
from fixsql._solver.combine.packing import Join
from fixsql._solver.describe import case_text, equation_text
from fixsql._solver.divide.subsystem import Subsystem
from fixsql._solver.factored import Joined, Solution
from fixsql._solver.solver import Solver
from fixsql._solver.table import WORD_BITS, Table
from fixsql._store.checksums import table_checksum
from fixsql._store.layout import dump_network, dump_solution
from fixsql._store.tables import TableWriter, stored_links
from fixsql._version import VERSION

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

FORMAT_VERSION = 3
"""The newest. A file says the lowest that it needs, so that earlier releases open it."""
_INSERTED_ROWS = 20_000
_REMEMBERED_VALUES = 200_000

StoredRow = Sequence[str | int | float | None]


@dataclass(frozen=True)
class Appendix:
    """More tables for the same file: the SQL that creates them, and their rows."""

    schema: str
    rows: Mapping[str, Iterable[StoredRow]]
    format_version: int = 2


class Written(NamedTuple):
    """What a new file holds. Opening it again would take as long as writing it did."""

    run: dict[str, Any]
    layout: dict[str, str]
    factors: dict[str, Table] | None
    """Only if they are small."""


def write_database(
    path: Path,
    network: Network,
    solution: Solution,
    workspace: Workspace,
    *,
    materialize: bool = False,
    appendix: Appendix | None = None,
) -> Written:
    """Write a new file. The caller stages it."""
    if materialize and solution.count > 10 * SCANNABLE_ROWS:
        raise LimitError(
            f"{counted(solution.count, network.kind.noun)} are too many to materialize; "
            "leave out --materialize, or fix some inputs with --set"
        )
    # A result of trap spaces holds the fixed points too.
    sets = [(network, solution)]
    if network.kind != FIXED_POINTS:
        plain = network.plain()
        sets.append((plain, Solver(plain, workspace).solve()))
    solving_seconds = workspace.seconds
    with workspace.connect() as connection:
        # Every table takes at least a block, so small blocks keep small results small.
        block_size = 1 << 18 if materialize else 1 << 14
        connection.execute(render("attach", path=quote_text(str(path)), block_size=block_size))
        writers = [(TableWriter(connection, own, workspace), solved) for own, solved in sets]
        writer = writers[0][0]
        connection.begin()
        # Hundreds of small statements, for which planning and threads cost more than the work.
        connection.execute("SET enable_optimizer = false; SET threads = 1")
        for each, solved in writers:
            if each is writer or not (materialize or each.is_small(solved)):
                each.factors(solved)
        connection.execute(f"RESET enable_optimizer; SET threads = {workspace.settings.cores}")
        connection.execute(render("schema"))
        described: dict[str, Iterable[StoredRow]] = {**_describe(network, solution, writer.names)}
        version = max(_format_version(network), appendix.format_version if appendix else 1)
        counts = [to_digits(solved.count) for _, solved in sets]
        run = _run(network, materialize, workspace, solving_seconds)
        described["run"] = [(version, counts.pop(), *run, *counts)]
        if counts:
            connection.execute("ALTER TABLE run ADD COLUMN trap_space_count VARCHAR")
        layout = {"network": dump_network(network), "solution": dump_solution(solution, network)}
        described["layout"] = [tuple(layout.values())]
        if appendix:
            connection.execute(appendix.schema)
            described |= appendix.rows
        for table, rows in described.items():
            workspace.report(f"storing the table {table}")
            insert(connection, table, rows)
            writer.checksums[table] = table_checksum(connection, table)
        if materialize:
            connection.commit()
        for each, solved in writers:
            each.table_or_view(solved, materialize=materialize)
            insert(connection, "checksums", each.checksums.items())
        workspace.report("finishing the database")
        if not materialize:
            connection.commit()
        [stored_run] = records(connection, "FROM run")
        connection.execute("CHECKPOINT result; USE memory; DETACH result")
    parts = [part for part, _ in solution.parts() if isinstance(part, Joined)]
    factors = {name: table for part in parts for name, table, _ in stored_links(part, solution)}
    is_small = sum(table.values.size for table in factors.values()) <= _REMEMBERED_VALUES
    return Written(stored_run, layout, factors if is_small else None)


def records(connection: DuckDBPyConnection, sql: str) -> list[dict[str, Any]]:
    columns = [column[0] for column in connection.execute(sql).description]
    return [dict(zip(columns, row, strict=True)) for row in connection.fetchall()]


def insert(connection: DuckDBPyConnection, table: str, rows: Iterable[StoredRow]) -> None:
    """Insert through JSON texts: a VALUES list of 100,000 rows takes DuckDB a minute."""
    rest = iter(rows)
    while listed := list(islice(rest, _INSERTED_ROWS)):
        columns = ", ".join(f"row[{i + 1}]" for i in range(len(listed[0])))
        as_text = [[_text(value) for value in row] for row in listed]
        document = quote_text(json.dumps(as_text))
        connection.execute(render("insert", table=table, columns=columns, rows=document))


def integer_type(largest: int) -> str:
    """The smallest type that holds counts this large exactly, with room to add many."""
    return "BIGINT" if largest < 1 << 62 else "HUGEINT" if largest < 1 << 100 else "BIGNUM"


def _text(value: str | int | float | None) -> str | None:
    if isinstance(value, int):
        return to_digits(int(value))
    return None if value is None else str(value)


def _format_version(network: Network) -> int:
    if network.kind != FIXED_POINTS or any(variable.bounds for variable in network.variables):
        return 3
    return 1 if network.origin.choices.keys() <= {"set", "inputs"} else 2


def _run(network: Network, materialize: bool, workspace: Workspace, seconds: float) -> StoredRow:
    origin, settings = network.origin, workspace.settings
    chosen = {
        "threshold": settings.threshold,
        **origin.choices,
        "materialize": materialize,
        "memory_limit": settings.memory_limit,
        "threads": settings.threads,
        "timeout": settings.timeout,
    }
    return (
        Path(origin.name).name.encode(errors="replace").decode(),
        origin.format,
        origin.text,
        hashlib.sha256(origin.text.encode()).hexdigest(),
        json.dumps(chosen, ensure_ascii=False),
        VERSION,
        seconds,
    )


def _describe(network: Network, solution: Solution, names: Names) -> dict[str, list[StoredRow]]:
    variables: list[StoredRow] = [
        (v.name, names.column[v.name], position, v.max_level, v.rule_text, v.is_input)
        for position, v in enumerate(network.model.variables, 1)
    ]
    subsystems: list[StoredRow] = []
    plan: list[StoredRow] = []
    for component, (combination, rows, case) in enumerate(_combinations(solution, names), 1):
        subsystems += [
            (
                s.name,
                rows[s.name],
                s.rows,
                len(s.scope),
                "\n".join(equation_text(equation, names.label) for equation in s.equations),
                s.method,
                component,
                case,
                _packing_sql(s, combination, names),
            )
            for s in combination.subsystems
        ]
        for result in combination.results:
            join = result.made_from
            assert isinstance(join, Join)
            tables = result.name, join.left.name, join.right.name
            plan.append((len(plan) + 1, join.sql, result.rows, join.seconds, component, *tables))
    return {"variables": variables, "subsystems": subsystems, "plan": plan}


def _combinations(
    solution: Solution, names: Names
) -> Iterator[tuple[Combination, dict[str, int], str | None]]:
    for part, path in solution.parts():
        if isinstance(part, Joined) and part.combination:
            rows = {link.name: link.table.rows for link in stored_links(part, solution)}
            yield part.combination, rows, case_text(path, names.label)


def _packing_sql(subsystem: Subsystem, combination: Combination, names: Names) -> str | None:
    """Makes the working table that the plan reads from the stored one, so the plan can be rerun."""
    if not combination.results:
        return None
    words: dict[int, list[str]] = {}
    for node in subsystem.scope:
        if node in combination.position:
            word, bit = divmod(combination.position[node], WORD_BITS)
            column = quote_name(names.of_node(node))
            words.setdefault(word, []).append(f"({column}::BIGINT << {bit})")
    columns = ", ".join(f"{' | '.join(bits)} AS k{word}" for word, bits in words.items())
    return render("pack", table=subsystem.name, words=columns)


def append_tables(path: Path, appendix: Appendix, settings: Settings) -> None:
    """Add to a database that is written but still staged.

    No deadline applies, since this is how rows that were found before one are kept.
    """
    with Workspace(replace(settings, timeout=None)) as workspace:
        workspace.report("finishing the database")
        connection = workspace.connect()
        connection.execute(f"ATTACH {quote_text(str(path))} AS result; USE result")
        connection.execute(appendix.schema)
        version = f"greatest(format_version, {appendix.format_version})"
        connection.execute(f"UPDATE run SET format_version = {version}")
        connection.execute("DELETE FROM checksums WHERE table_name = 'run'")
        for table, rows in {"run": [], **appendix.rows}.items():
            insert(connection, table, rows)
            insert(connection, "checksums", [(table, table_checksum(connection, table))])
        connection.execute("CHECKPOINT result; USE memory; DETACH result")
