"""Counts, lists of names, commands and spreadsheet cells, as text."""

from __future__ import annotations

import csv
import re
import shlex
import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import TYPE_CHECKING, Any, TextIO

if TYPE_CHECKING:
    from fractions import Fraction


def to_digits(number: int) -> str:
    """Python's own conversion refuses integers of more than 4,300 digits."""
    return str(Decimal(number))


def from_digits(digits: str) -> int:
    return int(Decimal(digits))


def text_of_value(value: object) -> str:
    return to_digits(value) if type(value) is int else str(value)


class Mark(str):
    """Stands for a number in a table, and is aligned as one."""


def sentence(remark: str) -> str:
    return f"{remark[0].upper()}{remark[1:]}."


def counted(number: int, noun: str) -> str:
    return f"{to_digits(number)} {noun}{'' if number == 1 else 's'}"


def percent(part: int | Fraction, whole: int = 1, decimals: int = 0) -> str:
    """Only none reads 0%, and only all reads 100%."""
    steps, step = 100 * 10**decimals, 10**-decimals
    if 0 < steps * part < whole:
        return f"<{step:g}%"
    if (steps - 1) * whole < steps * part < steps * whole:
        return f">{100 - step:g}%"
    return f"{round(100 * float(part / whole), decimals):g}%"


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


def shell_word(argument: str) -> str:
    """Quote an argument of a suggested command, so that sh and cmd.exe both read it back.

    They share only double quotes. Text that one of them changes even there is quoted for the
    shell of this system.
    """
    if re.fullmatch(r"[\w+,./:=-]+", argument):
        return argument
    if sys.platform == "win32":
        # Backslashes are special only before a quote, and cmd.exe would take \" for the end.
        return '"' + re.sub(r'(\\+)(?="|$)', r"\1\1", argument).replace('"', '""') + '"'
    if re.search(r'["$`\\]|!(?![ =])', argument):
        return shlex.quote(argument)
    return f'"{argument}"'


FORMULA_NOTE = "text that a spreadsheet would take for a formula has a leading ' in this CSV"


def as_text(cell: str) -> str:
    """Keep text from being run as a formula when a CSV file is opened in a spreadsheet."""
    if cell.startswith(("=", "+", "-", "@", "\t", "\r")) and not re.fullmatch(r"-[\d.]+", cell):
        return f"'{cell}"
    return cell


def write_csv(
    file: TextIO,
    columns: Sequence[str] | None,
    rows: Iterable[Sequence[Any]],
    note: Callable[[str], None],
    delimiter: str = ",",
) -> None:
    """With no ``columns`` there is no header."""
    guarded = False

    def cell(value: object) -> object:
        nonlocal guarded
        if isinstance(value, str):
            guarded |= (text := as_text(value)) != value
            return text
        if isinstance(value, bool):
            return str(value).lower()
        return to_digits(value) if isinstance(value, int) and value.bit_length() > 64 else value

    writer = csv.writer(file, delimiter=delimiter, lineterminator="\n")
    if columns is not None:
        writer.writerow(map(cell, columns))
    rows = iter(rows)
    while some := list(islice(rows, 1000)):
        kinds = {kind for row in some for kind in set(map(type, row))}
        is_plain = kinds == {int} and max(map(max, some)) < 1 << 64
        writer.writerows(some if is_plain else (map(cell, row) for row in some))
    if guarded:
        note(FORMULA_NOTE)
