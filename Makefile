PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# The folder of models that `make bench` runs on, and further arguments, such as --only count.
MODELS ?= $(or $(FIXSQL_CORPUS),$(wildcard ../shared/corpus),data)
BENCH ?=

.PHONY: run test test-lowest test-windows bench clean

run: $(VENV)/installed-all
	$(BIN)/fixsql solve data/segments.bnet --force
	$(BIN)/fixsql query segments.duckdb "SELECT wg4, en4, count(*) AS states FROM fixed_points GROUP BY ALL ORDER BY ALL"
	$(BIN)/fixsql export segments.duckdb segments.parquet --force

test: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile

test-lowest:
	$(PYTHON) -m venv --clear $(VENV)/lowest
	$(PYTHON) .ci/lowest.py > $(VENV)/lowest/constraints.txt
	$(VENV)/lowest/bin/python -m pip install --quiet --constraint $(VENV)/lowest/constraints.txt --editable ".[dev]"
	$(VENV)/lowest/bin/pytest -n auto --maxprocesses 4 --dist loadfile

test-windows: | $(BIN)/python
	PYTHON=$(BIN)/python WINDOWS=$(VENV)/windows .ci/windows

bench: $(VENV)/installed-bench
	$(BIN)/python -m tests.benchmarks $(MODELS) $(BENCH)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@

clean:
	rm -rf $(VENV) segments.duckdb segments.parquet
