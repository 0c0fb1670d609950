PYTHON ?= python3
BIN := .venv/bin
# Tests start hundreds of processes, which should each find bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: paper test test-wide test-all quick lint notebooks docs site benchmarks

paper: .venv/.installed
	$(BIN)/mpb-bench run paper

test: .venv/.compiled
	$(BIN)/pytest -q -n auto --dist worksteal -m "not wide and not exhaustive"

test-wide: .venv/.compiled
	$(BIN)/pytest -q -n auto --dist worksteal -m "wide and not exhaustive"

test-all: .venv/.compiled
	$(BIN)/pytest -q -n auto --dist worksteal

quick: lint
	$(BIN)/pytest -q -n auto --dist worksteal -m "not slow and not wide and not exhaustive"

lint: .venv/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/.installed-notebooks
	$(BIN)/jupyter lab notebooks

docs: .venv/.installed-test
	$(BIN)/python docs/refresh.py

site: .venv/.installed-docs
	$(BIN)/python docs/build_site.py

benchmarks: .venv/.installed-test
	for name in sweep framework scaling heuristics anneal race exact variants protocols conclusions; do \
		$(BIN)/python benchmarks/$$name.py || exit; done

# Debian and Ubuntu ship Python without the part that makes virtual environments.
$(BIN)/pip:
	$(PYTHON) -m venv .venv || { echo "Needs Python 3.11+ with venv (Debian: python3-venv)."; exit 1; }

.venv/.compiled: .venv/.installed-test $(shell find mpb_bench/kernels solvers -name '*.py')
	$(BIN)/mpb-bench compile
	touch $@

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
