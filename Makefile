PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: reproduce test bench lock

reproduce: $(READY)
	$(BIN)/snakemake --cores 8

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd workflow && lint-imports --no-cache
	$(BIN)/pytest --numprocesses 2 --dist worksteal

bench: $(READY)
	$(BIN)/python -m benchmarks

# Needs uv. One version of each package for every Python, so that all give the same bytes.
lock:
	uv pip compile pyproject.toml --extra test --extra cluster --universal --python-version 3.11 \
		--fork-strategy fewest --no-header --no-annotate --quiet --output-file requirements.lock

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "perfectq needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
