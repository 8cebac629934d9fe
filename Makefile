# Needs only Python 3.11 or newer. Choose one with: make PYTHON=/path/to/python
NEW_ENOUGH = -c 'import sys; sys.exit(sys.version_info < (3, 11))'
PYTHON ?= $(shell for python in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$python $(NEW_ENOUGH) 2>/dev/null && echo $$python && exit; done; echo python3)
VENV ?= .venv
CONSUMERS_VENV ?= .venv-consumers
BIN = $(VENV)/bin
PIP_INSTALL = $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test lint pytest docs test-consumers install check-install check-python

demo: install
	$(BIN)/gridgen build configs/demo.yaml --overwrite
	$(BIN)/gridgen info configs/demo.zarr
	$(BIN)/gridgen plot configs/demo.zarr --kind overview --time 2003-11-20T21:00Z \
		--title 'The storm of November 2003' -o configs/demo.png

test: $(VENV)/installed-test
	$(MAKE) --jobs 2 lint pytest

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# Many tests start a process, which would take three times as long without bytecode.
pytest: $(VENV)/installed-test
	PYTHONDONTWRITEBYTECODE= OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MKL_NUM_THREADS=1 \
		$(BIN)/pytest -n 2 --dist worksteal

docs: $(VENV)/installed-docs
	$(BIN)/mkdocs build

# The simulators are large and pin their own dependencies, so they get their own environment.
test-consumers:
	$(MAKE) VENV=$(CONSUMERS_VENV) $(CONSUMERS_VENV)/installed-consumers
	MPLBACKEND=Agg $(CONSUMERS_VENV)/bin/pytest -m consumers -s tests/consumers

install: $(VENV)/installed

check-install: check-python
	PYTHON='$(PYTHON)' sh .ci/check-install

check-python:
	@'$(PYTHON)' $(NEW_ENOUGH) 2>/dev/null || { \
		echo "gridgen needs Python 3.11 or newer, but $(PYTHON) is $$('$(PYTHON)' --version 2>/dev/null || echo missing)."; \
		echo "Install one, then run: make PYTHON=/path/to/python"; exit 1; } >&2

# pip comes last in a new environment, so a half-made one is made again.
$(BIN)/pip: | check-python
	'$(PYTHON)' -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) -e .
	touch $@

# uv takes a fifth of pip's time for these hundred packages. pip follows if uv fails, as it may behind a mirror.
$(VENV)/installed-test: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) uv && $(BIN)/uv pip install --quiet --python $(BIN)/python -e '.[test]' \
		|| $(PIP_INSTALL) --no-compile -e '.[test]'
	touch $@ $(VENV)/installed

$(VENV)/installed-docs: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) -e '.[docs]'
	touch $@ $(VENV)/installed

$(VENV)/installed-consumers: pyproject.toml | $(BIN)/pip
	$(PIP_INSTALL) -e '.[consumers]'
	touch $@
