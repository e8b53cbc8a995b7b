"""The text of a condition."""

from __future__ import annotations

import re

import sqlglot
from sqlglot import exp
from sqlglot.errors import ParseError, SqlglotError

from fixsql._model.network import Network
from fixsql._query.sql.translation import Translator
from fixsql._runtime.errors import QueryError
from fixsql._runtime.templates import quote_name
from fixsql._runtime.workspace import Workspace

_KEYWORDS = {"and", "or", "not", "in", "is", "between", "true", "false", "null"}
_KEYWORDS |= {"case", "when", "then", "else", "end"}


def parse_condition(text: str, network: Network, workspace: Workspace) -> int:
    """The literal for a user's EXPR: SQL, in which ``!``, ``&`` and ``|`` work too."""
    try:
        statements = sqlglot.parse(_as_sql(text, network), dialect="duckdb")
        if len(statements) != 1 or not isinstance(statements[0], exp.Condition | exp.Query):
            raise QueryError(f"'{text}' is not a condition on variables")
        return Translator(network, workspace).literal(statements[0])
    except ParseError as error:
        near = error.errors[0]["highlight"] if error.errors else text
        raise QueryError(f"cannot read the condition '{text}' near '{near}'") from error
    except SqlglotError as error:
        raise QueryError(f"cannot read the condition '{text}': a quote is left open") from error
    except RecursionError:
        raise QueryError("the condition is nested too deeply") from None


def _as_sql(text: str, network: Network) -> str:
    """Spell out the logical operators, and quote names such as 4EBP1, order and NF-kB."""
    mentioned = [
        name
        for name in network.by_name
        if name in text and name.lower() not in _KEYWORDS and not name.isdecimal()
    ]
    names = "|".join(map(re.escape, sorted(mentioned, key=len, reverse=True))) or "(?!)"
    pattern = rf"""(?<![\w.])({names})(?![\w(])|"[^"]*"|'[^']*'|!=|!|&&?|\|\|?"""
    words = {"!": " NOT ", "&": " AND ", "&&": " AND ", "|": " OR ", "||": " OR "}
    return re.sub(pattern, lambda m: quote_name(m[1]) if m[1] else words.get(m[0], m[0]), text)
