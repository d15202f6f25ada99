PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

.PHONY: demo test test-slow lint stubs setup

# Assess the Bay of Fundy Area 4 scallops.
demo: $(READY)
	$(BIN)/shoal run services/shoal/examples/spa4/study.toml --out out/spa4

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

# Long studies, faults, deployment, and checks against the programs that .ci/run installs.
test-slow: $(READY)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[deploy-tests]'
	$(BIN)/pytest -n 2 --dist loadfile -m slow

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tools/protos.py lint
	$(BIN)/python tools/protos.py check
	$(BIN)/python tools/protos.py breaking

stubs: $(READY)
	$(BIN)/python tools/protos.py build

setup: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Shoal needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[dev]'
	touch $@
