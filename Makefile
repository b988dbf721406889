PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run install test lint

run: install
	snakemake

install: .venv/installed
	python -m podplan.engine.warmup

test: install .venv/installed-dev lint
	pytest -n 2

lint: .venv/installed-dev
	ruff check .
	ruff format --check .
	mypy

.venv/installed: pyproject.toml envs/requirements.txt
	test -x $(BIN)/python || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r envs/requirements.txt
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

.venv/installed-dev: .venv/installed envs/requirements-dev.txt
	$(BIN)/pip install --quiet -r envs/requirements-dev.txt
	touch $@
