-- The descriptive tables of format version 1. docs/database.md explains each column.
CREATE TABLE run (
    format_version INTEGER,
    fixed_point_count VARCHAR,
    model_name VARCHAR,
    model_format VARCHAR,
    model_text VARCHAR,
    model_hash VARCHAR,
    settings VARCHAR,
    fixsql_version VARCHAR,
    seconds DOUBLE
);
CREATE TABLE variables (
    name VARCHAR,
    column_name VARCHAR,
    position INTEGER,
    max_level INTEGER,
    rule VARCHAR,
    is_input BOOLEAN
);
CREATE TABLE subsystems (
    table_name VARCHAR,
    row_count BIGINT,
    solution_count BIGINT,
    variable_count INTEGER,
    equations VARCHAR,
    method VARCHAR,
    component INTEGER,
    split_case VARCHAR,
    packing_sql VARCHAR
);
CREATE TABLE plan (
    step INTEGER,
    sql VARCHAR,
    row_count BIGINT,
    seconds DOUBLE,
    component INTEGER,
    result_table VARCHAR,
    left_table VARCHAR,
    right_table VARCHAR
);
CREATE TABLE layout (network VARCHAR, solution VARCHAR);
CREATE TABLE checksums (table_name VARCHAR, checksum VARCHAR)
