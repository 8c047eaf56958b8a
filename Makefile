PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint site install

demo: install
	$(BIN)/deduce-mt demo

# Compiled code checks no bounds, so the quick tests run once more with the checks on.
QUICK := tests/robustness/test_saved_files.py tests/robustness/test_stored.py \
	tests/robustness/test_messages.py tests/hypergraph/test_kbest.py \
	tests/hypergraph/test_posteriors.py tests/hypergraph/test_order.py
COMPILED := tests/engine -k 'machine_code or compiled_agenda'

test: install .venv/torch
	$(BIN)/pytest -n auto --dist loadfile
	NUMBA_BOUNDSCHECK=1 DEDUCE_COMPILE=always $(BIN)/pytest -n auto --dist loadfile $(QUICK)
	NUMBA_BOUNDSCHECK=1 $(BIN)/pytest -n auto $(COMPILED)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

site: install .venv/torch
	$(BIN)/mkdocs build --strict

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@

# PyTorch is large, and only the tests and the site, which imports every module, need it.
.venv/torch: .venv/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[torch]" torch==2.13.0
	touch $@
