"""A result database as SQLAlchemy sees it."""

from __future__ import annotations

from fixsql._api.sources import Snapshot
from fixsql._export.sql.address import engine_at
from fixsql._export.sql.table import table_of
from fixsql._model.names import Names
from fixsql._runtime.libraries import sqlalchemy
from fixsql._runtime.settings import Settings


def engine_on(snapshot: Snapshot, settings: Settings) -> sqlalchemy.Engine:
    read_only = {"access_mode": "read_only"}
    url = sqlalchemy.URL.create("duckdb", database=str(snapshot.path), query=read_only)
    engine = engine_at(url, limits=settings)
    # A temporary file must last as long as any engine on it.
    return engine.execution_options(fixsql_result=snapshot)


def table_in(snapshot: Snapshot) -> sqlalchemy.Table:
    network = snapshot.network
    names = Names(network)
    return table_of(network.kind.table, network.columns, names, keys=names.column)
