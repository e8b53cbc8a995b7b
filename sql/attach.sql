-- Create the result file in the storage format that DuckDB 1.2 reads. It needs no log, because an
-- unfinished file is thrown away.
ATTACH {path} AS result (
    TYPE duckdb, STORAGE_VERSION 'v1.2.0', BLOCK_SIZE {block_size}, RECOVERY_MODE no_wal_writes
);
USE result
