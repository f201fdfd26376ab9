PYTHON ?= python3
BIN := .venv/bin
INSTALL := -m pip install --quiet --constraint constraints.txt
PYTEST := -m pytest --numprocesses auto --maxprocesses 4
UV := $(BIN)/uv --quiet
UV_INSTALL = $(UV) pip install --compile-bytecode --python $(@D) --constraint $(@D)/pins.txt --editable

.PHONY: run test test-slow test-lowest test-peers lint docs bench pins

run: .venv/.run
	$(BIN)/riskopt dashboard $(ARGS)

test: .venv/.dev
	$(BIN)/python $(PYTEST) -m "not slow" $(ARGS)

test-slow: .venv/.dev
	$(BIN)/python $(PYTEST) -m slow $(ARGS)

# All but the longest quick tests, on the oldest releases that pyproject.toml allows.
test-lowest: .venv-lowest/.ready
	.venv-lowest/bin/python $(PYTEST) -m "not slow" --ignore tests/planning/two_stage \
		--ignore tests/sampling/stochastic --ignore tests/test_parallel.py -k "not every_measure" $(ARGS)

test-peers: .venv-peers/.ready
	.venv-peers/bin/python $(PYTEST) tests/peers/test_*.py $(ARGS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Any warning is an error. Open site/index.html.
docs: .venv/.dev
	$(BIN)/python -m mkdocs build

# The other libraries get an environment of their own. One part: make bench PARTS=scaling
PARTS ?= peers measures corners sweep scaling loading planning
bench: .venv-bench/.ready
	@for part in machine $(PARTS); do .venv-bench/bin/python -m benchmarks.$$part || exit; done

.venv-bench/.ready: pyproject.toml
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet --editable '.[bench]'
	@touch $@

.venv-lowest/.ready: pyproject.toml | .venv/.dev
	$(UV) venv --clear --python $(BIN)/python $(@D)
	$(UV) pip compile pyproject.toml --extra dask --extra sklearn --resolution lowest-direct \
		--only-binary :all: --python $(@D) --output-file $(@D)/pins.txt >/dev/null
	$(UV_INSTALL) '.[dask,sklearn,test]'
	@touch $@

# The peers need other releases of three pinned packages.
.venv-peers/.ready: pyproject.toml constraints.txt | .venv/.dev
	$(UV) venv --clear --python $(BIN)/python $(@D)
	grep -Ev '^(cvxpy|peewee|sparsediffpy)==' constraints.txt >$(@D)/pins.txt
	$(UV_INSTALL) '.[peers,test]'
	@touch $@

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "riskopt needs Python 3.11 or later: run make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable .
	@touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(INSTALL) --editable '.[dev]'
	@touch $@ .venv/.run

# One file pins every platform and Python version, by name and version only.
pins: | .venv/.dev
	$(UV) pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --output-file constraints.txt >/dev/null
