PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
SCRATCH ?= out/bench

.PHONY: install demo test checked lint bench data

install: $(VENV)/.installed

demo: install
	$(BIN)/cardfair submit workflows/demo.toml

# The tests start hundreds of processes, and each would lack the same bytecode and kernels.
test: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q cardfair pipeline
	$(BIN)/cardfair compile
	$(BIN)/python -m pytest -q -n 4 --dist loadfile --no-loadscope-reorder

checked: $(VENV)/.installed-test
	NUMBA_BOUNDSCHECK=1 $(BIN)/cardfair compile
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -n 2 --dist loadfile tests/cardfair

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: install
	$(BIN)/python -m benchmarks.speed $(SCRATCH)

data: install
	$(BIN)/cardfair generate data/sample.parquet --family mixed --count 2000 --seed 1
	$(BIN)/cardfair generate data/paper.parquet --family mixed --count 300 --seed 2

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
