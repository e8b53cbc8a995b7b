"""The saved queries, and the tables that are made on demand for them and for users' SQL."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from fixsql._model.graph import inputs_of
from fixsql._model.network import FIXED_POINTS
from fixsql._query.marginals import constant_levels, level_counts
from fixsql._query.selection import Selection
from fixsql._runtime.errors import LimitError, QueryError
from fixsql._runtime.templates import SQL_FOLDER, quote_name, render, saved_queries
from fixsql._runtime.text import to_digits
from fixsql._solver.counts import MAX_GROUPS
from fixsql._sql.routes.translation import count_states, every_state
from fixsql._store.write import insert, integer_type

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


def saved_sql(name: str, selection: Selection) -> str:
    if name not in saved_queries():
        raise QueryError(f"no saved query is called '{name}'; choose {', '.join(saved_queries())}")
    inputs = inputs_of(selection.network)
    if name == "cycling" and not inputs:
        raise QueryError("this model has no free input, so there is no combination to list")
    if name == "cycling" and count_states(inputs) > MAX_GROUPS:
        raise LimitError(
            f"{len(inputs)} free inputs have too many combinations to list; "
            "solve again with some of them fixed by --set"
        )
    columns = [quote_name(selection.names.column[variable.name]) for variable in inputs]
    table = selection.network.kind.table
    has_variant = (SQL_FOLDER / "saved" / table / f"{name}.sql").exists()
    return render(
        f"saved/{table}/{name}" if has_variant else f"saved/{name}",
        table=table,
        inputs="".join(f"{table}.{column}, " for column in columns),
        input_columns=", ".join(columns),
        input_levels=every_state(inputs, selection.names),
    )


def noting_omitted_inputs(rows: Iterable[Any], selection: Selection) -> Iterator[Any]:
    """The rows of the saved query ``inputs``, and then a note of those that it does not have."""
    omitted = total = count_states(inputs_of(selection.network))
    for row in rows:
        omitted -= 1
        yield row
    if omitted:
        selection.workspace.listener.note(
            f"left out, for having no fixed point: {to_digits(omitted)} of the {to_digits(total)} "
            "combinations of the inputs; --saved cycling lists them",
            is_surprising=True,
        )


def _make_constant_variables(connection: DuckDBPyConnection, selection: Selection) -> None:
    connection.execute("CREATE TEMP TABLE constant_variables (name VARCHAR, level TINYINT)")
    levels, genes = constant_levels(selection), selection.network.model.by_name
    insert(connection, "constant_variables", ((n, levels[n]) for n in genes if n in levels))


def _make_variable_levels(connection: DuckDBPyConnection, selection: Selection) -> None:
    total, counts, rows = selection.count, level_counts(selection), []
    for position, name in enumerate(selection.network.model.by_name, 1):
        levels: dict[int | None, int] = dict(enumerate(counts[name]))
        if selection.network.kind != FIXED_POINTS:
            levels[None] = total - sum(counts[name])
        rows += [(name, position, k, n, n / total if total else None) for k, n in levels.items()]
    connection.execute(render("variable_levels", count_type=integer_type(total)))
    insert(connection, "variable_levels", rows)


ON_DEMAND = {
    "constant_variables": _make_constant_variables,
    "variable_levels": _make_variable_levels,
}
