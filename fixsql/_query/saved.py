"""The saved queries, filled in for one result."""

from __future__ import annotations

from fixsql._query.selection import Selection
from fixsql._runtime.errors import QueryError
from fixsql._runtime.templates import quote_name, render, saved_queries


def saved_sql(name: str, selection: Selection) -> str:
    if name not in saved_queries():
        raise QueryError(f"no saved query is called '{name}'; choose {', '.join(saved_queries())}")
    inputs = [variable.name for variable in selection.network.variables if variable.is_input]
    columns = "".join(f"fixed_points.{quote_name(name)}, " for name in inputs)
    return render(f"saved/{name}", inputs=columns)
