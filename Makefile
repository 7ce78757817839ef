# `make demo` and `make test` set up all that they need in .venv.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo app test lint benchmarks constraints

demo: .venv/installed
	$(BIN)/hubplan demo

app: .venv/installed-app
	$(BIN)/hubplan app

test: .venv/installed-dev
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/installed-dev
	$(BIN)/python -m benchmarks

constraints: .venv/installed-dev
	$(BIN)/python -m tools.constraints

# With uv where it is present, and pip otherwise.
.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m tools.install

.venv/installed-%: pyproject.toml constraints.txt
	$(PYTHON) -m tools.install $*
