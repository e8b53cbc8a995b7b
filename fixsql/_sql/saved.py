"""The saved queries, filled in for one result."""

from __future__ import annotations

from math import prod

from fixsql._model.network import Variable
from fixsql._model.roles import inputs_of
from fixsql._query.selection import Selection
from fixsql._runtime.errors import LimitError, QueryError
from fixsql._runtime.templates import quote_name, render, saved_queries
from fixsql._solver.counts import MAX_GROUPS

_STORED_BY = {"screen": ("hits", "effects"), "intervene": ("targets",)}
_TABLE_OF = {"screen": "screen_run", "intervene": "intervention_run"}


def saved_sql(name: str, selection: Selection) -> str:
    if name not in saved_queries():
        raise QueryError(f"no saved query is called '{name}'; choose {', '.join(saved_queries())}")
    for command, names in _STORED_BY.items():
        if name in names and selection.stored and _TABLE_OF[command] not in selection.stored.tables:
            raise QueryError(f"--saved {name} needs a database from `fixsql {command} -o`")
    inputs = inputs_of(selection.network)
    if name == "cycling":
        _check_listable(inputs)
    columns = [quote_name(selection.names.column[variable.name]) for variable in inputs]
    levels = (
        f"(SELECT range::TINYINT AS {column} FROM range({variable.max_level + 1}))"
        for variable, column in zip(inputs, columns, strict=True)
    )
    return render(
        f"saved/{name}",
        inputs="".join(f"fixed_points.{column}, " for column in columns),
        input_columns=", ".join(columns),
        input_levels=", ".join(levels),
    )


def _check_listable(inputs: list[Variable]) -> None:
    if not inputs:
        raise QueryError("this model has no free input, so there is no combination to list")
    if prod(variable.max_level + 1 for variable in inputs) > MAX_GROUPS:
        raise LimitError(
            f"{len(inputs)} free inputs have too many combinations to list; "
            "solve again with some of them fixed by --set"
        )
