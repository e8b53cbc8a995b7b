"""The structs and constants of Parquet that we write, under their names in parquet.thrift."""

from __future__ import annotations

from fixsql._export.thrift import Struct, i32

MAGIC = b"PAR1"

BOOLEAN, INT32 = i32(0), i32(1)  # Type
INT_8 = i32(15)  # ConvertedType
REQUIRED = i32(0)  # FieldRepetitionType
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
