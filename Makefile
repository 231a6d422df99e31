PYTHON ?= python3
BIN := .venv/bin
PARALLEL := --numprocesses auto --maxprocesses 4 --dist worksteal

# Packages are installed without bytecode, which is quicker, so Python must be free to cache what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test test-oldest lint bench paper

run: .venv/has-data
	$(BIN)/wabnd solve topohub:sndlib/germany50 --candidates all --links 88 --degree 5

test: .venv/has-test
	$(BIN)/python -m pytest $(PARALLEL)

# The tests that need no emulator, with each package at the oldest version that pyproject.toml allows.
test-oldest: | $(BIN)/python
	$(PYTHON) -m venv --clear build/oldest
	grep -o '"[a-z][a-z0-9-]*>=[0-9.]*"' pyproject.toml | tr -d '"' | sed 's/>=/==/' > build/oldest/versions.txt
	$(BIN)/python -m pip --python build/oldest install --quiet --no-compile --constraint build/oldest/versions.txt --editable '.[test]'
	build/oldest/bin/python -m pytest $(PARALLEL) -m 'not emulated'

lint: .venv/has-test .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

bench: .venv/has-bench
	$(BIN)/python -m benchmarks.throughput

paper: .venv/has-bench
	$(BIN)/python -m benchmarks.paper

# A current pip resolves the packages much sooner than the one that comes with Python 3.11.
$(BIN)/python:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --upgrade pip

# One stamp for each extra that is installed.
.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable '.[$*]'
	@touch $@
