"""Thrift's compact protocol, as much of it as Parquet's headers and footer need."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

I8, I32, I64, BINARY, LIST, STRUCT = 3, 5, 6, 8, 9, 12


class Value(NamedTuple):
    kind: int
    encoded: bytes


TRUE = Value(1, b"")
"""In a struct, a Boolean is told by its kind alone."""


class Struct:
    """A kind of struct, given its fields' numbers. Call it with fields, lowest number first."""

    def __init__(self, **numbers: int) -> None:
        self._numbers = numbers

    def __call__(self, **fields: Value) -> Value:
        encoded, previous = bytearray(), 0
        for name, (kind, value) in fields.items():
            number = self._numbers[name]
            encoded.append((number - previous) << 4 | kind)
            encoded += value
            previous = number
        return Value(STRUCT, bytes(encoded) + b"\0")


def i8(number: int) -> Value:
    return Value(I8, bytes([number]))


def i32(number: int) -> Value:
    """No number here is negative, so zigzag encoding is a doubling."""
    return Value(I32, _varint(2 * number))


def i64(number: int) -> Value:
    return Value(I64, _varint(2 * number))


def binary(content: bytes) -> Value:
    return Value(BINARY, _varint(len(content)) + content)


def text(content: str) -> Value:
    return binary(content.encode())


def list_of(kind: int, items: Sequence[Value]) -> Value:
    size = len(items)
    head = bytes([size << 4 | kind]) if size < 15 else bytes([0xF0 | kind]) + _varint(size)
    return Value(LIST, head + b"".join(item.encoded for item in items))


def _varint(number: int) -> bytes:
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
    return bytes(encoded)
