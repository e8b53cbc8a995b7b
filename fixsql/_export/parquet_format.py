"""The parts of Parquet's headers and footer that we write, in Thrift's compact protocol."""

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
    return Value(I32, varint(2 * number))


def i64(number: int) -> Value:
    return Value(I64, varint(2 * number))


def binary(content: bytes) -> Value:
    return Value(BINARY, varint(len(content)) + content)


def text(content: str) -> Value:
    return binary(content.encode())


def list_of(kind: int, items: Sequence[Value]) -> Value:
    size = len(items)
    head = bytes([size << 4 | kind]) if size < 15 else bytes([0xF0 | kind]) + varint(size)
    return Value(LIST, head + b"".join(item.encoded for item in items))


def varint(number: int) -> bytes:
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
    return bytes(encoded)


# The rest is under its names in parquet.thrift.
MAGIC = b"PAR1"

BOOLEAN, INT32 = i32(0), i32(1)  # Type
INT_8 = i32(15)  # ConvertedType
REQUIRED, OPTIONAL = i32(0), i32(1)  # FieldRepetitionType
PLAIN, RLE = i32(0), i32(3)  # Encoding
ZSTD = i32(6)  # CompressionCodec
DATA_PAGE = i32(0)  # PageType

DataPageHeader = Struct(
    num_values=1, encoding=2, definition_level_encoding=3, repetition_level_encoding=4
)
PageHeader = Struct(type=1, uncompressed_page_size=2, compressed_page_size=3, data_page_header=5)
Statistics = Struct(max=1, min=2, null_count=3, max_value=5, min_value=6)
ColumnMetaData = Struct(
    type=1,
    encodings=2,
    path_in_schema=3,
    codec=4,
    num_values=5,
    total_uncompressed_size=6,
    total_compressed_size=7,
    data_page_offset=9,
    statistics=12,
)
ColumnChunk = Struct(file_offset=2, meta_data=3)
RowGroup = Struct(columns=1, total_byte_size=2, num_rows=3)
IntType = Struct(bitWidth=1, isSigned=2)
LogicalType = Struct(INTEGER=10)
SchemaElement = Struct(
    type=1, repetition_type=3, name=4, num_children=5, converted_type=6, logicalType=10
)
TypeDefinedOrder = Struct()
ColumnOrder = Struct(TYPE_ORDER=1)
KeyValue = Struct(key=1, value=2)
FileMetaData = Struct(
    version=1,
    schema=2,
    num_rows=3,
    row_groups=4,
    key_value_metadata=5,
    created_by=6,
    column_orders=7,
)
