PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test test-slow bench lint stubs

# Assess the Bay of Fundy Area 4 scallops.
demo: $(VENV)/has-shoal
	$(BIN)/shoal run services/shoal/examples/spa4/study.toml --out out/spa4

test: $(VENV)/has-dev
	$(BIN)/pytest -n 2 --dist loadfile -m "not slow"

# Long studies, faults, deployment, and checks against the programs that .ci/run installs.
test-slow: $(VENV)/has-dev $(VENV)/has-deploy-tests $(BIN)/weed $(BIN)/kubectl
	$(BIN)/pytest -n 2 --dist loadfile -m slow

# Shoal against JAGS, TMB, GEOS and NumPy, in about 20 minutes. For some only: make bench ONLY=laplace
bench: $(VENV)/has-dev
	$(BIN)/python -m benchmarks $(ONLY)

lint: $(VENV)/has-dev $(BIN)/buf
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tools/phrases.py check
	$(BIN)/python tools/protos.py lint
	$(BIN)/python tools/protos.py check
	$(BIN)/python tools/protos.py breaking

stubs: $(VENV)/has-dev
	$(BIN)/python tools/protos.py build

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Shoal needs Python 3.11 or later. Name one with: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

# Programs that their makers do not publish on PyPI come from conda-forge.
$(BIN)/buf: PACKAGE = buf=1.66
$(BIN)/kubectl: PACKAGE = kubernetes-client=1.34
$(BIN)/weed: PACKAGE = seaweedfs=4.18
$(BIN)/buf $(BIN)/kubectl $(BIN)/weed: | $(BIN)/python
	@command -v micromamba >/dev/null || \
	  { echo "Install micromamba, which fetches $(@F), or put your own $(@F) in $(BIN)."; exit 1; }
	micromamba create --quiet --yes --prefix $(abspath $(VENV))/programs/$(@F) \
	  --override-channels --channel conda-forge $(PACKAGE)
	ln -sf ../programs/$(@F)/bin/$(@F) $@

$(VENV)/has-shoal: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) .
	touch $@

$(VENV)/has-%: $(VENV)/has-shoal
	$(INSTALL) '.[$*]'
	touch $@
