"""Lists of names, for people and for dicts."""

from __future__ import annotations

from collections.abc import Sequence


def listed(names: Sequence[str], most: int = 300) -> str:
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest} more" if rest > 0 else "")


def distinct_names(columns: Sequence[str]) -> list[str]:
    """Keys for a dict or a JSON object, where a repeated name would hide a value."""
    keys: dict[str, None] = {}
    for column in columns:
        key, repeat = column, 1
        while key in keys:
            repeat += 1
            key = f"{column}_{repeat}"
        keys[key] = None
    return list(keys)
