PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

# Tests and notebooks run two at a time, on one thread each.
SERIAL := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
PYTEST := $(SERIAL) $(BIN)/pytest -n 2 --dist loadgroup

.PHONY: demo test lint export site bench

demo: $(VENV)/.runtime  ## Analyse bundled data and save demo.png
	$(BIN)/python -m tools.demo

# The notebooks go first: the site's tests reuse their outputs.
test: lint  ## Everything that CI runs
	$(PYTEST) tests/test_notebooks.py
	$(PYTEST) --ignore tests/test_notebooks.py

lint: $(VENV)/.dev  ## The export is current; ruff; mypy
	$(BIN)/python -m tools.check_export
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

export: $(VENV)/.dev  ## Format the notebooks, clear their outputs and write the package
	$(BIN)/ruff format --quiet .
	$(BIN)/python -m tools.clear_outputs
	$(BIN)/nbdev_export

site: $(VENV)/.dev  ## Render the book into _site/
	$(SERIAL) $(BIN)/python -m tools.site

bench: $(VENV)/.dev  ## Time the package against its peers; ONLY=iv selects one suite
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ $(VENV)/.runtime
