PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench endurance

run: .venv/.installed
	$(BIN)/clearwell

test: .venv/.installed-dev tests/node/node_modules
	$(BIN)/python -m pytest -n 2 --dist worksteal

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-dev .venv-peers/.installed
	$(BIN)/python -m benchmarks

endurance: .venv/.installed-dev
	$(BIN)/python -m benchmarks.endurance
	$(BIN)/python -m benchmarks.endurance_server

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed

# The foreign OPC UA client. Without it, its test is skipped and says so.
tests/node/node_modules: tests/node/package.json
	-npm install --prefix tests/node --no-package-lock --no-audit --no-fund --loglevel error && touch $@

# EPyT-Flow wants other versions of what we use. Without it, its benchmark is skipped and says so.
.venv-peers/.installed:
	-$(PYTHON) -m venv .venv-peers && .venv-peers/bin/pip install --quiet epyt-flow && touch $@
