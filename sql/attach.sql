-- Create the result file in the storage format that DuckDB 1.2 reads.
ATTACH {path} AS result (TYPE duckdb, STORAGE_VERSION 'v1.2.0', BLOCK_SIZE {block_size});
USE result
