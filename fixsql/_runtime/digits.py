"""Counts as text. Python's own conversion refuses integers of more than 4,300 digits."""

from __future__ import annotations

from decimal import Decimal


def to_digits(number: int) -> str:
    return str(Decimal(number))


def from_digits(digits: str) -> int:
    return int(Decimal(digits))


def counted(number: int, noun: str) -> str:
    return f"{to_digits(number)} {noun}{'' if number == 1 else 's'}"
