"""The saved queries, and the tables that are made on demand for them and for users' SQL."""

from __future__ import annotations

from typing import TYPE_CHECKING

from fixsql._model.roles import inputs_of
from fixsql._query.marginals import constant_levels, level_counts
from fixsql._query.selection import Selection
from fixsql._runtime.errors import LimitError, QueryError
from fixsql._runtime.templates import quote_name, render, saved_queries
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
    return render(
        f"saved/{name}",
        inputs="".join(f"fixed_points.{column}, " for column in columns),
        input_columns=", ".join(columns),
        input_levels=every_state(inputs, selection.names),
    )


def _make_constant_variables(connection: DuckDBPyConnection, selection: Selection) -> None:
    connection.execute("CREATE TEMP TABLE constant_variables (name VARCHAR, level TINYINT)")
    insert(connection, "constant_variables", constant_levels(selection).items())


def _make_variable_levels(connection: DuckDBPyConnection, selection: Selection) -> None:
    total = selection.count
    connection.execute(render("variable_levels", count_type=integer_type(total)))
    rows = (
        (name, position, level, count, count / total if total else None)
        for position, (name, counts) in enumerate(level_counts(selection).items(), 1)
        for level, count in enumerate(counts)
    )
    insert(connection, "variable_levels", rows)


ON_DEMAND = {
    "constant_variables": _make_constant_variables,
    "variable_levels": _make_variable_levels,
}
