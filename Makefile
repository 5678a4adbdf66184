PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run test lint wheel conformance bench revision

run: $(VENV)/.runtime
	$(BIN)/gist demo $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel:
	$(PYTHON) tools/check_wheel.py

conformance: $(VENV)/.dev
	$(BIN)/python tools/conformance.py ../shared/conformance

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks $(ARGS)

revision: $(VENV)/.dev
	$(BIN)/gist revision --message "$(or $(MESSAGE),Change the tables)" $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.dev: setup.cfg | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.runtime
