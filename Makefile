PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
LOWEST := .venv-lowest
SITE := docs/_build
export PATH := $(CURDIR)/$(BIN):$(PATH)

# Python compiles the modules that are used, a fraction of those installed, and must keep the result.
PIP_INSTALL := -m pip install --quiet --no-compile --no-deps
unexport PYTHONDONTWRITEBYTECODE

# A file's tests stay on one worker, so that what they share is made once.
PYTEST_FLAGS ?= --numprocesses 2 --dist loadfile
LOCK := uv pip compile pyproject.toml --universal --python-version 3.11 --fork-strategy fewest \
	--no-header --no-annotate --quiet

.PHONY: reproduce notebooks docs test test-long quick lint kernels test-lowest bench lock

reproduce: $(READY)
	$(BIN)/snakemake --cores 8

# The settings keep the server on loopback, and keep it from calling out.
notebooks: .venv/.notebooks
	$(BIN)/jupyter lab --config .jupyter/jupyter_lab_config.json $(JUPYTER_FLAGS)

# Any warning fails the build. It starts afresh, so that every link is checked each time.
docs: .venv/.docs
	rm -rf $(SITE)
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/_sphinx \
		--doctree-dir $(SITE)/doctrees . $(SITE)/html
	@echo "Open $(SITE)/html/index.html"

test: $(READY)
	$(MAKE) --no-print-directory --jobs 2 lint kernels
	$(BIN)/pytest -m "not long" $(PYTEST_FLAGS)

test-long: kernels
	$(BIN)/pytest -m long $(PYTEST_FLAGS)

quick: $(READY)
	$(MAKE) --no-print-directory --jobs 2 lint kernels
	$(BIN)/pytest -m "not slow" $(PYTEST_FLAGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	cd workflow && ../$(BIN)/lint-imports --no-cache

kernels: $(READY)
	$(BIN)/python tests/compile_kernels.py

# The tests, with each dependency at the lowest version that pyproject.toml permits.
test-lowest: export NUMBA_CACHE_DIR := $(CURDIR)/$(LOWEST)/numba
test-lowest: $(LOWEST)/.ready
	$(LOWEST)/bin/python tests/compile_kernels.py
	PATH="$(CURDIR)/$(LOWEST)/bin:$$PATH" $(LOWEST)/bin/pytest $(PYTEST_FLAGS)

bench: $(READY)
	$(BIN)/python -m benchmarks

# Needs uv. One version of each package for every Python, so that all give the same bytes.
lock:
	$(LOCK) --extra test --extra cluster --output-file requirements.lock
	$(LOCK) --extra notebook --constraint requirements.lock --output-file .jupyter/requirements.lock
	$(LOCK) --extra docs --constraint requirements.lock --constraint .jupyter/requirements.lock \
		--output-file docs/_sphinx/requirements.lock

# Before version 24, pip reads a local folder of wheels (--find-links) anew for each package.
$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "perfectq needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python $(PIP_INSTALL) "pip>=24"
	$(BIN)/python $(PIP_INSTALL) --requirement requirements.lock
	$(BIN)/python $(PIP_INSTALL) --no-build-isolation --editable .
	touch $@

.venv/.notebooks: $(READY) .jupyter/requirements.lock
	$(BIN)/python $(PIP_INSTALL) --requirement .jupyter/requirements.lock
	touch $@

.venv/.docs: $(READY) docs/_sphinx/requirements.lock
	$(BIN)/python $(PIP_INSTALL) --requirement docs/_sphinx/requirements.lock
	touch $@

$(LOWEST)/.ready: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST)/bin/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--requirement pyproject.toml --extra test --extra cluster
	$(LOWEST)/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
