PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# The folder of models that `make bench` runs on, and further arguments, such as --only count.
MODELS ?= $(or $(FIXSQL_CORPUS),$(wildcard ../shared/corpus),data)
BENCH ?=

.PHONY: run test bench clean

run: $(VENV)/installed-all
	$(BIN)/fixsql solve data/tcell.poly --force
	$(BIN)/fixsql query tcell.duckdb "SELECT NFAT, AP1, count(*) FROM fixed_points GROUP BY ALL"
	$(BIN)/fixsql export tcell.duckdb tcell.parquet --force

test: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

bench: $(VENV)/installed-bench
	$(BIN)/python -m tests.benchmarks $(MODELS) $(BENCH)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

clean:
	rm -rf $(VENV) tcell.duckdb tcell.parquet
