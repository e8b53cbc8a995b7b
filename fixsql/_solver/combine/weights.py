"""Exact weights of any size in SQL, whose integers stop at 2^127.

A weight is a BIGINT while that is provably enough, then a HUGEINT, then its residues modulo
several primes, from which the Chinese remainder theorem restores it.
"""

from __future__ import annotations

from collections.abc import Sequence
from math import isqrt, prod

BIGINT_LIMIT = 1 << 63
HUGEINT_LIMIT = 1 << 127

_primes: list[int] = []


def moduli_for(bound: int) -> list[int]:
    """Primes whose product exceeds the bound. The product of any two fits a BIGINT."""
    global _primes
    primes = list(_primes)
    needed = bound.bit_length() // 30 + 1
    candidate = primes[-1] if primes else (1 << 31) + 1
    while len(primes) < needed:
        candidate -= 2
        if all(candidate % divisor for divisor in range(3, isqrt(candidate) + 1, 2)):
            primes.append(candidate)
    _primes = primes
    return primes[:needed]


def residue_sql(weight: str, at_most: int, prime: int) -> str:
    """A weight's remainder. DuckDB divides a HUGEINT bit by bit, so one is taken in halves."""
    if at_most < BIGINT_LIMIT:
        return f"{weight}::BIGINT % {prime}"
    high = f"({weight} >> 64)::BIGINT % {prime} * {(1 << 64) % prime}"
    low = f"(({weight} & {(1 << 64) - 1})::UBIGINT % {prime}::UBIGINT)::BIGINT"
    return f"({high} + {low}) % {prime}"


def from_residues(columns: Sequence[Sequence[int]], moduli: Sequence[int]) -> list[int]:
    whole = prod(moduli)
    basis = [whole // p * pow(whole // p, -1, p) for p in moduli]
    return [
        sum(residue * unit for residue, unit in zip(row, basis, strict=True)) % whole
        for row in zip(*columns, strict=True)
    ]
