"""Bitmaps straight to Parquet.

A page of Booleans in Parquet's plain encoding is a bitmap, so ours are compressed and written as
they are. General writers take each value apart and pack it again, which is several times slower.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fixsql._export import parquet_format as pq
from fixsql._export.parquet_format import Value, binary, i8, i32, i64, list_of, text
from fixsql._model.names import Names
from fixsql._model.network import UNSTEADY, Variable
from fixsql._runtime.libraries import pyarrow
from fixsql._solution.bitmaps import Bitmaps
from fixsql._version import VERSION

_ENCODINGS = list_of(pq.I32, [pq.PLAIN, pq.RLE])


class _Page(NamedTuple):
    content: bytes
    uncompressed_size: int
    statistics: Value


def write_parquet(
    file: BinaryIO, batches: Iterable[Bitmaps], variables: Sequence[Variable], names: Names
) -> int:
    """Each batch becomes a row group, with one page for each column. Gives the number of rows."""
    codec = pyarrow.Codec("zstd", compression_level=1)
    columns = [names.column[variable.name] for variable in variables]
    paths = [list_of(pq.BINARY, [text(column)]) for column in columns]
    offset, rows, row_groups = file.write(pq.MAGIC), 0, []
    for batch in batches:
        pages, size = _Pages(batch, codec), i64(batch.rows)
        chunks, group_bytes = [], 0
        for variable, path in zip(variables, paths, strict=True):
            page = pages.of(variable)
            metadata = pq.ColumnMetaData(
                type=pq.BOOLEAN if variable.max_level == 1 else pq.INT32,
                encodings=_ENCODINGS,
                path_in_schema=path,
                codec=pq.ZSTD,
                num_values=size,
                total_uncompressed_size=i64(page.uncompressed_size),
                total_compressed_size=i64(len(page.content)),
                data_page_offset=i64(offset),
                statistics=page.statistics,
            )
            chunks.append(pq.ColumnChunk(file_offset=i64(0), meta_data=metadata))
            offset += file.write(page.content)
            group_bytes += page.uncompressed_size
        row_groups.append(
            pq.RowGroup(
                columns=list_of(pq.STRUCT, chunks), total_byte_size=i64(group_bytes), num_rows=size
            )
        )
        rows += batch.rows
    footer = _footer(dict(zip(columns, variables, strict=True)), rows, row_groups)
    file.write(footer + len(footer).to_bytes(4, "little") + pq.MAGIC)
    return rows


class _Pages:
    """The pages of one row group."""

    def __init__(self, batch: Bitmaps, codec: Any) -> None:
        self._batch = batch
        self._codec = codec
        self._constant: dict[tuple[int, int, bool], _Page] = {}
        self._layout = pq.DataPageHeader(
            num_values=i32(batch.rows),
            encoding=pq.PLAIN,
            definition_level_encoding=pq.RLE,
            repetition_level_encoding=pq.RLE,
        )

    def of(self, variable: Variable) -> _Page:
        batch, rows, is_optional = self._batch, self._batch.rows, bool(variable.upper)
        if variable.max_level == 1:
            plane = batch.planes[variable.bits[0] >> 1]
            low = _only_level(plane, rows)
            high = _only_level(batch.planes[variable.upper[0] >> 1], rows) if is_optional else low
            if low is not None and high is not None:
                # Most columns of a row group are constant. Compressing them once pays for this.
                if (low, high, is_optional) not in self._constant:
                    self._constant[low, high, is_optional] = self._of_levels(variable)
                return self._constant[low, high, is_optional]
            if not is_optional:
                return self._page(plane.data, _statistics((0, 1), nulls=0, width=1))
        return self._of_levels(variable)

    def _of_levels(self, variable: Variable) -> _Page:
        """A column that may oscillate says which rows are steady, and has only their values."""
        levels, content = self._batch.levels(variable), b""
        if variable.upper:
            is_steady = levels != UNSTEADY
            levels, content = levels[is_steady], _definition_levels(is_steady)
        span = (int(levels.min()), int(levels.max())) if len(levels) else None
        is_boolean = variable.max_level == 1
        values = np.packbits(levels, bitorder="little") if is_boolean else levels.astype("<i4")
        statistics = _statistics(span, self._batch.rows - len(levels), width=values.itemsize)
        return self._page(memoryview(content + values.tobytes()), statistics)

    def _page(self, content: memoryview, statistics: Value) -> _Page:
        compressed = self._codec.compress(content, asbytes=True)
        header = pq.PageHeader(
            type=pq.DATA_PAGE,
            uncompressed_page_size=i32(content.nbytes),
            compressed_page_size=i32(len(compressed)),
            data_page_header=self._layout,
        ).encoded
        return _Page(header + compressed, len(header) + content.nbytes, statistics)


def _definition_levels(has_value: NDArray[np.bool_]) -> bytes:
    """One bit-packed run of Parquet's hybrid encoding, after its length."""
    packed = np.packbits(has_value, bitorder="little").tobytes()
    run = pq.varint(len(packed) << 1 | 1) + packed
    return len(run).to_bytes(4, "little") + run


def _only_level(plane: NDArray[np.uint8], rows: int) -> int | None:
    """The level that all rows have, if they have the same."""
    whole, spare = divmod(rows, 8)
    level = int(plane[0]) & 1
    byte = 255 * level
    if spare and (int(plane[whole]) ^ byte) & ((1 << spare) - 1):
        return None
    if whole and (
        plane[0] != byte or (plane[:whole].min() if level else plane[:whole].max()) != byte
    ):
        return None
    return level


@lru_cache
def _statistics(span: tuple[int, int] | None, nulls: int, width: int) -> Value:
    """Older readers know only ``min`` and ``max``."""
    if span is None:
        return pq.Statistics(null_count=i64(nulls))
    low, high = (binary(level.to_bytes(width, "little")) for level in span)
    return pq.Statistics(max=high, min=low, null_count=i64(nulls), max_value=high, min_value=low)


def _footer(columns: dict[str, Variable], rows: int, row_groups: Sequence[Value]) -> bytes:
    root = pq.SchemaElement(name=text("schema"), num_children=i32(len(columns)))
    fields = [_field(column, variable) for column, variable in columns.items()]
    true_names = json.dumps({column: v.name for column, v in columns.items()}, ensure_ascii=False)
    names_entry = pq.KeyValue(key=text("fixsql.names"), value=text(true_names))
    # Without a stated order, readers must ignore the statistics.
    order = pq.ColumnOrder(TYPE_ORDER=pq.TypeDefinedOrder())
    return pq.FileMetaData(
        version=i32(1),
        schema=list_of(pq.STRUCT, [root, *fields]),
        num_rows=i64(rows),
        row_groups=list_of(pq.STRUCT, row_groups),
        key_value_metadata=list_of(pq.STRUCT, [names_entry]),
        created_by=text(f"fixsql version {VERSION}"),
        column_orders=list_of(pq.STRUCT, [order] * len(columns)),
    ).encoded


def _field(column: str, variable: Variable) -> Value:
    repetition = pq.OPTIONAL if variable.upper else pq.REQUIRED
    if variable.max_level == 1:
        return pq.SchemaElement(type=pq.BOOLEAN, repetition_type=repetition, name=text(column))
    return pq.SchemaElement(
        type=pq.INT32,
        repetition_type=repetition,
        name=text(column),
        converted_type=pq.INT_8,
        logicalType=pq.LogicalType(INTEGER=pq.IntType(bitWidth=i8(8), isSigned=pq.TRUE)),
    )
