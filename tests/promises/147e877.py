"""A program written against the first release. Never edit it: it stands for users' programs."""

import shutil
import sys
import warnings

import pandas
import sqlalchemy

import fixsql
from fixsql import FixedPoints, FixsqlError, LimitError, ModelError, QueryError, Result, Rows

data = sys.argv[1]
limits = {"threshold": 12, "memory_limit": "1GB", "threads": 1, "temp_dir": "tmp", "timeout": 600}
switch = {"A": "not B", "B": "!A", "C": "A & Signal", "On": True}

result = fixsql.solve(f"{data}/tlgl.poly", "tlgl.duckdb", materialize=True, force=True, **limits)
print(result, isinstance(result, Result), isinstance(result, FixedPoints), bool(result))
print(result.path.name, result.inputs, result.variables[:4], isinstance(fixsql.__version__, str))
print(result.count(), result.count(where="Apoptosis"), result.count("!IL15 && SPHK = 1"))
print(list(result.count_by(variables=["IL15", "Apoptosis"])), list(result.count_by("PDGF")))
dying = result.filter(where="Apoptosis").filter("SPHK IN (0, 1)")
print(dying, [row["SPHK"] for row in dying], dying.to_arrow().schema.types[0])
print(result.to_pandas().shape, result.to_polars().shape, len(result.head(size=2)))
print(len(result.sample(size=3, seed=1)), "<table>" in result._repr_html_())

rows = result.query(sql="SELECT IL15, count(*) AS n FROM fixed_points GROUP BY 1 ORDER BY 1")
print(isinstance(rows, Rows), rows.columns, rows[0], rows[1:] == [{"IL15": 1, "n": 3}], len(rows))
print(rows.to_pandas().to_dict("list"), rows.to_polars().columns, rows.to_arrow().num_rows)
print(result.query(saved="inputs"))
table = result.table()
print(
    pandas.read_sql(sqlalchemy.select(table.c.PDGF).where(table.c.Apoptosis == 1), result.engine())
)

print(result.export("a.csv", columns=["IL15"], limit=4, max_rows=10, force=True))
print(dying.export(target="a.parquet", sample=1, seed=3, resume=False, client=None))
print(result.export("sqlite:///a.db", table="states"))
shutil.copy("tlgl.duckdb", "copy.duckdb")
print(fixsql.open(path="copy.duckdb", threads=1).count(), fixsql.count(result, "PDGF", client=None))

print(fixsql.count(model=switch, where="C"), fixsql.count(switch, set={"A": 0}, inputs=1))
print(fixsql.count(f"{data}/cells-228.bnet", format="bnet", inputs="free"))
print(fixsql.screen(switch, where="C", genes=["A", "Signal"], depth=2, output="s.duckdb"))
print(len(fixsql.screen(result, genes="Fas", force=False, resume=False, client=None, **limits)))
print(fixsql.open("s.duckdb").query("SELECT phenotype, genes, depth FROM screen_run"))

huge = fixsql.solve({f"u{i}": f"u{i}" for i in range(100)})
print(huge.count("u0"), huge.query("SELECT count(*) AS n FROM fixed_points WHERE u1 AND u2")[0])
for call in (
    lambda: fixsql.count({"A": "B &"}),
    lambda: result.count("Nobody"),
    huge.to_pandas,
    lambda: fixsql.solve(switch, "tlgl.duckdb"),
):
    try:
        call()
    except FixsqlError as error:
        print([isinstance(error, kind) for kind in (ModelError, QueryError, LimitError)])
        if isinstance(error, ModelError):
            print(bool(error.file), error.line, bool(error.cause))
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    print(fixsql.count({"Apoptosis": "Caspase", "Caspase": "apoptosis"}), bool(caught))
