PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test quick lint docs schema surface

demo: $(VENV)/installed
	$(BIN)/wardopt compare paediatrics --methods auto,cpsat,anneal --time-limit 10 --out out/demo

test: $(VENV)/installed
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

quick: $(VENV)/installed
	HYPOTHESIS_PROFILE=glance $(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal -m "not slow"

lint: $(VENV)/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/installed
	$(BIN)/mkdocs build --strict

surface: $(VENV)/installed
	$(BIN)/python -m tests.core.surface

schema: $(VENV)/installed
	for kind in rostering rostering-json beds admissions integrated modelling study result; do \
	  $(BIN)/wardopt schema $$kind > docs/$$kind.schema.json; done

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	@echo "Installing wardopt and its solvers into $(VENV)"
	PYTHONWARNINGS=ignore $(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev,docs]"
	touch $@
