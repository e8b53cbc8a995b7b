"""Bitmaps straight to Parquet.

A page of Booleans in Parquet's plain encoding is a bitmap, so ours are compressed and written as
they are. General writers take each value apart and pack it again, which is several times slower.
The field numbers below are those of parquet.thrift, in Thrift's compact protocol.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from fixsql._model.names import Names
from fixsql._model.network import Variable
from fixsql._runtime.libraries import pyarrow
from fixsql._solver.rows.bitmaps import Bitmaps
from fixsql._version import VERSION

_MAGIC = b"PAR1"
_BOOLEAN, _INT32 = 0, 1
_DATA_PAGE, _PLAIN, _RLE, _REQUIRED, _ZSTD, _INT_8 = 0, 0, 3, 0, 6, 15

_Value = tuple[int, bytes]
"""A Thrift type code and the encoded value."""
_STRUCT = 12


def write_parquet(
    file: BinaryIO, batches: Iterable[Bitmaps], variables: Sequence[Variable], names: Names
) -> int:
    """Each batch becomes a row group. Gives the number of rows."""
    codec = pyarrow.Codec("zstd", compression_level=1)
    columns = [names.column[variable.name] for variable in variables]
    offset, rows, row_groups = file.write(_MAGIC), 0, []
    for batch in batches:
        encoding = _struct({1: _i32(batch.rows), 2: _i32(_PLAIN), 3: _i32(_RLE), 4: _i32(_RLE)})
        chunks, group_bytes = [], 0
        for variable, column in zip(variables, columns, strict=True):
            is_boolean = variable.max_level == 1
            values = (
                batch.planes[variable.bits[0] >> 1]
                if is_boolean
                else batch.levels(variable).astype("<i4")
            )
            page = codec.compress(values, asbytes=True)
            _, header = _struct(
                {1: _i32(_DATA_PAGE), 2: _i32(values.nbytes), 3: _i32(len(page)), 5: encoding}
            )
            metadata = {
                1: _i32(_BOOLEAN if is_boolean else _INT32),
                2: _list(5, [_i32(_PLAIN), _i32(_RLE)]),
                3: _list(8, [_text(column)]),
                4: _i32(_ZSTD),
                5: _i64(batch.rows),
                6: _i64(len(header) + values.nbytes),
                7: _i64(len(header) + len(page)),
                9: _i64(offset),
            }
            chunks.append(_struct({2: _i64(0), 3: _struct(metadata)}))
            offset += file.write(header) + file.write(page)
            group_bytes += len(header) + values.nbytes
        row_groups.append(
            _struct({1: _list(_STRUCT, chunks), 2: _i64(group_bytes), 3: _i64(batch.rows)})
        )
        rows += batch.rows

    schema = [_struct({4: _text("schema"), 5: _i32(len(variables))})]
    for variable, column in zip(variables, columns, strict=True):
        field = {1: _i32(_BOOLEAN), 3: _i32(_REQUIRED), 4: _text(column)}
        if variable.max_level > 1:
            field |= {1: _i32(_INT32), 6: _i32(_INT_8)}
        schema.append(_struct(field))
    true_names = {column: v.name for column, v in zip(columns, variables, strict=True)}
    names_entry = {1: _text("fixsql.names"), 2: _text(json.dumps(true_names, ensure_ascii=False))}
    _, footer = _struct(
        {
            1: _i32(1),
            2: _list(_STRUCT, schema),
            3: _i64(rows),
            4: _list(_STRUCT, row_groups),
            5: _list(_STRUCT, [_struct(names_entry)]),
            6: _text(f"fixsql version {VERSION}"),
        }
    )
    file.write(footer + len(footer).to_bytes(4, "little") + _MAGIC)
    return rows


def _varint(number: int) -> bytes:
    encoded = bytearray()
    while number > 0x7F:
        encoded.append(number & 0x7F | 0x80)
        number >>= 7
    encoded.append(number)
    return bytes(encoded)


def _i32(number: int) -> _Value:
    """No number here is negative, so zigzag encoding is a doubling."""
    return 5, _varint(2 * number)


def _i64(number: int) -> _Value:
    return 6, _varint(2 * number)


def _text(text: str) -> _Value:
    encoded = text.encode()
    return 8, _varint(len(encoded)) + encoded


def _list(kind: int, items: Sequence[_Value]) -> _Value:
    size = len(items)
    head = bytes([size << 4 | kind]) if size < 15 else bytes([0xF0 | kind]) + _varint(size)
    return 9, head + b"".join(encoded for _, encoded in items)


def _struct(fields: dict[int, _Value]) -> _Value:
    encoded, previous = bytearray(), 0
    for number, (kind, value) in fields.items():
        encoded.append((number - previous) << 4 | kind)
        encoded += value
        previous = number
    return _STRUCT, bytes(encoded) + b"\0"
