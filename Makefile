PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

# Without compiled files, each of the tests' many processes would parse its modules again.
unexport PYTHONDONTWRITEBYTECODE
# Snakemake's SLURM plugin runs scontrol when it loads, which must not look for a real cluster.
lint test-portable test-unix: export SLURM_CONF := /dev/null
PIP := $(BIN)/python -m pip install --quiet
PYTEST := $(BIN)/pytest -q -n 2 --dist worksteal

.PHONY: run install test test-portable test-unix test-cluster lint browser bench differential

run: install
	$(BIN)/snakemake

install: .venv/installed
	$(BIN)/python -m podplan.engine.warmup
	$(BIN)/python -m podplan.study.editor_schema >config/schema.json

# Each test runs once: as on Windows if it needs no Unix (see tests/conftest.py), or else as it is.
test:
	$(MAKE) --no-print-directory -j3 install lint browser
	$(MAKE) --no-print-directory --keep-going test-portable test-unix

test-portable: install .venv/installed-dev
	PYTHONPATH="$(CURDIR)/tests/no_unix" $(PYTEST) -m portable

test-unix: install .venv/installed-dev browser
	$(PYTEST) -m 'not portable and not cluster'

test-cluster: install .venv/installed-dev
	scripts/local-slurm install
	$(BIN)/pytest -n 9 -m cluster -p no:cacheprovider tests/study/test_cluster.py

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

bench: install .venv/installed-bench
	$(BIN)/python scripts/bench.py $(ARGS)

differential: install .venv/installed-dev
	$(BIN)/python scripts/differential.py $(ARGS)

browser:
	scripts/install-browser

.venv/installed: pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(0 if (3, 11) <= sys.version_info < (3, 15) else "podplan needs Python 3.11 to 3.14: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(PIP) -r envs/requirements.txt
	$(PIP) --no-deps --editable .
	$(BIN)/python -m compileall -q src
	touch $@

.venv/installed-%: .venv/installed envs/requirements-%.txt
	$(PIP) --no-compile -r envs/requirements-$*.txt
	touch $@
