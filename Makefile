PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run install test test-cluster lint browser bench differential

run: install
	$(BIN)/snakemake

install: .venv/installed
	$(BIN)/python -m podplan.engine.warmup

test: install lint browser
	$(BIN)/pytest -n 2

test-cluster: install .venv/installed-dev
	scripts/local-slurm run $(BIN)/pytest -m cluster tests/study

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
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "podplan needs Python 3.11 or newer: make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r envs/requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-%: .venv/installed envs/requirements-%.txt
	$(BIN)/python -m pip install --quiet -r envs/requirements-$*.txt
	touch $@
