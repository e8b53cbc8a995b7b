-- Stands for a set too large to scan. It has the right columns, and reading any row of it, even
-- only to count, raises the advice.
CREATE VIEW {table} AS
SELECT {columns}
FROM (SELECT error({advice})::TINYINT AS refusal FROM range(1))
WHERE refusal = 0
