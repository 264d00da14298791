# Each target sets up .venv with what it needs.
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/pytest -n auto --dist loadgroup --no-loadscope-reorder
# MicroPython's stubs replace the standard library's, so they have a folder and a run of their own.
STUBS := .venv/stubs
# PyPI's `osdp` and `libosdp` both install a package named osdp, so the first has its own environment.
OSDP_PYTHON := .venv/osdp-python/installed
# The Pico 2's emulator runs on Node. Without npm it is left out, and its test skips.
PICO2_EMULATOR := $(if $(shell command -v npm),.venv/node/node_modules/rp2350js)
# micromamba installs MicroPython for the laptop. Without it, the tests look on the PATH, or skip.
MICROPYTHON := $(if $(shell command -v micromamba),$(BIN)/micropython)

.PHONY: demo install test test-quick test-chip test-matrix check lint bench soak schematic

demo: install
	@$(BIN)/rwdbridge sim

install: .venv/has-command

test: .venv/has-test $(OSDP_PYTHON) $(MICROPYTHON)
	$(PYTEST) -m "(everyday or not chip) and not matrix"

test-chip: .venv/has-test $(OSDP_PYTHON) $(PICO2_EMULATOR)
	$(PYTEST) -m "chip and not matrix" --durations 5

test-matrix: .venv/has-test $(OSDP_PYTHON) $(PICO2_EMULATOR)
	@echo "Every test on the emulated chip. This takes a while: see docs/developers/testing.md."
	$(PYTEST) -m chip --durations 5

# What CI runs. `test` and `test-chip` share one run here, so that no set-up boots twice.
check: lint $(OSDP_PYTHON) $(MICROPYTHON) $(PICO2_EMULATOR)
	$(PYTEST) -m "not matrix" --durations 5

test-quick: .venv/has-test $(OSDP_PYTHON) $(MICROPYTHON)
	$(PYTEST) -m "not chip and not slow"

lint: .venv/has-dev $(STUBS)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	MYPYPATH=$(STUBS) $(BIN)/mypy --custom-typeshed-dir $(STUBS) --no-site-packages \
		--follow-imports silent $(wildcard lib/*/*_micropython.py firmware/*/*_micropython.py \
		firmware/*/*/*/*_micropython.py)

bench: install
	$(BIN)/python bench/run.py

soak: install
	$(BIN)/python -m bench.soak

schematic: .venv/has-dev
	$(BIN)/python -m docs.circuit

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(STUBS): | $(BIN)/python
	$(PIP) --target $@ "micropython-rp2-rpi-pico-stubs==1.28.*"

$(OSDP_PYTHON): | $(BIN)/python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --disable-pip-version-check osdp==1.6
	@touch $@

$(BIN)/micropython: | $(BIN)/python
	micromamba create --quiet --yes --prefix ./.venv/micropython --channel conda-forge micropython=1.28
	ln -s ../micropython/bin/micropython $@

.venv/node/node_modules/rp2350js: | $(BIN)/python
	npm install --silent --prefix .venv/node rp2350js@2.0.1

.venv/has-%: pyproject.toml | $(BIN)/python
	$(PIP) -e ".$(if $(filter command,$*),,[$*])"
	@touch $@
