"""Refuse a parse tree or a plan of any shape that this package was not written for.

DuckDB does not promise to keep their JSON as it is. A renamed key would be read as an absent one,
and a new key would be overlooked, and either could change an answer with no error.
"""

from __future__ import annotations

import tomllib
from functools import cache
from pathlib import Path

from fixsql._runtime.errors import QueryError
from fixsql._runtime.libraries import duckdb
from fixsql._sql.syntax import tree
from fixsql._sql.syntax.tree import Node

_KIND_KEYS = ("class", "expression_class", "type")


class Grammar:
    """One half of grammar.toml: "tree" or "plan"."""

    def __init__(self, name: str) -> None:
        known = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))[name]
        self._shapes: dict[str, list[set[str]]] = {}
        for group in known["shapes"]:
            common = group.pop("all")
            for kind, keys in group.items():
                self._shapes.setdefault(kind, []).append(set(f"{common} {keys}".split()))
        self._words = {key: set(words.split()) for key, words in known["words"].items()}
        self._words["type"] |= self._shapes.keys()

    def check(self, document: Node) -> None:
        pending = [(document, "root", False)]
        while pending:
            node, holder, is_unread = pending.pop()
            kind = next((node[k] for k in _KIND_KEYS if isinstance(node.get(k), str)), holder)
            # An expression counts wherever it is, as a lambda does inside a function's own data.
            if not is_unread or kind.startswith("BOUND_"):
                is_unread = "*" in self._shape_of(node, kind)
            for key, value in node.items():
                words = () if is_unread else self._words.get(key)
                if isinstance(value, dict | list):
                    pending += ((child, key, is_unread) for child in tree.children([value]))
                elif words and str(value).replace(" ", "_") not in words:
                    raise unknown(f"{key} is {value} in {kind}")

    def _shape_of(self, node: Node, kind: str) -> set[str]:
        if kind not in self._shapes:
            raise unknown(f"a node of the kind {kind}")
        for keys in self._shapes[kind]:
            odd = {key for key in keys ^ node.keys() if key[-1] != "?" and f"{key}?" not in keys}
            if not odd or "*" in keys:
                return keys
        raise unknown(f"{kind} has or lacks {', '.join(sorted(odd))}")


grammar = cache(Grammar)


def unknown(what: str) -> QueryError:
    return QueryError(
        f"DuckDB {duckdb.__version__} describes this statement in a way that fixsql does not know "
        f"({what}), so the answer could be wrong; upgrade fixsql, or install DuckDB 2.0.1"
    )
