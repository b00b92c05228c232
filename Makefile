PYTHON ?= python3
VENV ?= .venv
N ?= 11
BIN = $(VENV)/bin

.PHONY: prove install test test-slow lint

prove: install
	$(BIN)/sortproof prove $(N)

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	$(BIN)/python -m compileall -q coordinator shared worker
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@

# Many tests mostly wait for other processes, so there is a runner more than there are cores.
test: $(VENV)/installed-dev
	$(BIN)/pytest --numprocesses 3 --dist loadfile

test-slow: $(VENV)/installed-dev
	$(BIN)/pytest -m slow

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
