-- Rows arrive as one JSON array of arrays of text, and the table's types convert them.
INSERT INTO {table}
SELECT {columns} FROM (SELECT unnest(from_json({rows}, '[["VARCHAR"]]')) AS row)
