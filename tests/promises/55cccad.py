"""A program written against the second release. Never edit it: it stands for users' programs."""

import sys
from pathlib import Path

import pandas

import fixsql

data = Path(sys.argv[1])
limits = {"threshold": 12, "memory_limit": "1GB", "threads": 1, "temp_dir": "tmp", "timeout": 600}
stress = {
    "Stress": "Stress",
    "Drug": "Drug",
    "p53": "Stress & !Mdm2",
    "Mdm2": "p53 & !Drug",
    "Apoptosis": "p53",
    "Growth": "!p53 & !Drug",
}

tlgl = fixsql.example(name="tlgl")
result = fixsql.solve(model=tlgl, output="tlgl.duckdb", config=None, **limits)
print(tlgl.name, result.count({"Apoptosis": 1, "IL15": 0}), result.filter({"PDGF": 0}))
print(fixsql.estimate(model=tlgl, where="Apoptosis", seed=1, client=None, **limits))
print(fixsql.first(model=stress, size=2, where={"Drug": 1}, inputs="free", **limits))
print(len(fixsql.first(data / "cells-228.bnet", 3)), fixsql.first(stress, 0).columns)
steps = str(fixsql.explain(model=data / "segments.bnet", sql=True, **limits))
print([line[:7] for line in steps.splitlines() if line.startswith("Step")], steps.splitlines()[-1])
checked = result.verify(max_rows=100)
print(checked.passed, bool(checked), [line.split()[0] for line in str(checked).splitlines()])
print(result.sample(3, seed=7).to_pandas()[["IL15", "PDGF", "SPHK"]].to_numpy().tolist())
print(fixsql.solve(stress).query(saved="cycling"), list(fixsql.solve(stress).head(2)))

print(fixsql.generate(target="g.bnet", nodes=20, seed=3, kind="chain", in_degree=1, **limits))
fixsql.generate("g.bnet", nodes=20, kind="communities", community_size=10, force=True)
print(fixsql.convert(model="g.bnet", target="g.poly", single_equation=True, force=True, **limits))
print(fixsql.count("g.bnet"), fixsql.count("g.poly"))
Path("m.bnd").write_text("node A { rate_up = $up; rate_down = 0; }")
Path("up.cfg").write_text("$up = 1;")
print(fixsql.count("m.bnd", config="up.cfg"), fixsql.count("m.bnd", config=[Path("up.cfg")]))

phenotypes = {"dead": "Apoptosis", "grows": {"Growth": 1}}
print(fixsql.screen(stress, phenotypes=phenotypes, exclude=["Stress", "Drug"], only="knock-outs"))
print(fixsql.screen(stress, "Growth", mutants=[{"p53": 0, "Drug": 0}, {"Mdm2": 0}]))
fixsql.screen(stress, "Apoptosis", depth=2, output="s.duckdb")
print(fixsql.open("s.duckdb").query(saved="effects"))
print(fixsql.intervene(model=stress, where="Apoptosis", size=2, counts=True, output="i.duckdb"))
print(fixsql.intervene(stress, {"Growth": 1}, genes=["p53", "Drug", "Mdm2"], exclude="Mdm2"))
print(fixsql.intervene(stress, "Growth", only="knock-outs", every_input=True, force=True))
print(fixsql.open("i.duckdb").query(saved="targets"))

samples = pandas.DataFrame({"p53": [1, 1, None], "Drug": [1, 0, 0]}, index=["a", "b", "c"])
print(fixsql.solve(stress).filter("Stress").match(samples=samples, output="m.duckdb", force=True))
print(fixsql.open("m.duckdb").query("FROM match_genes"))

figure = result.plot(target="a.svg", kind="states", where="IL15", columns=["PDGF"], title="T")
print(bool(figure.axes), bool(result.plot(state=1).axes), Path("a.svg").exists())
print(result.plot("a.dot", "graph", colour="subsystems", force=True))
for call in (
    lambda: fixsql.example("nothing"),
    lambda: fixsql.count(stress, treshold=3),
    lambda: fixsql.count(stress, timeout=1e-9),
    lambda: fixsql.screen(stress, resume=True),
    lambda: len(result),
):
    try:
        call()
    except Exception as error:
        print([isinstance(error, x) for x in (fixsql.FixsqlError, fixsql.LimitError, TypeError)])
