PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench targets faults

demo: $(VENV)/.has-core
	$(BIN)/ldpc-verify certify instances/weight3-504x252.alist

test: $(VENV)/.has-test
	$(BIN)/python -m pytest -n auto --maxprocesses 4

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks.scaling

targets: $(VENV)/.has-proof
	$(BIN)/python -m benchmarks.targets $(CODES)

faults: $(VENV)/.has-test
	$(BIN)/python -m tests.planted_faults

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

.PRECIOUS: $(VENV)/.has-%
$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	touch $@
