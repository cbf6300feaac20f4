PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

# Tests and notebooks run side by side, on one thread each.
SERIAL := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1
NEED_TOOLS := '*_docs.py' '*_signatures.py' '*_peers.py' '*_published.py' '*_studies.py' '*_notebooks.py' '*_kernel.py' '*_project.py' '*_site.py' '*_packaging.py'
PYTEST := $(SERIAL) $(BIN)/pytest -n 2 --dist loadgroup

.PHONY: demo test test-notebooks check lint export outputs site quarto lab bench studies mutants properties test-lowest

demo: $(VENV)/.runtime  ## Analyse bundled data and save demo.png
	$(BIN)/python -m tools.demo

# The notebooks go first: the site's tests reuse their outputs. A kernel spends half a second
# waiting to start and to stop, so three run at once, and the linters beside them.
test: $(VENV)/.dev  ## Everything that CI runs
	$(MAKE) -j 2 lint test-notebooks
	$(PYTEST) --durations 10 --ignore tests/test_notebooks.py

test-notebooks: $(VENV)/.dev
	$(PYTEST) -n 3 --durations 10 tests/test_notebooks.py

check: lint  ## The notebooks and tests whose names match ONLY, without building the site
	$(PYTEST) --ignore tests/test_site.py -k '$(ONLY)'

lint: $(VENV)/.dev  ## The export is current; ruff; mypy
	$(BIN)/python -m tools.check_export
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

export: $(VENV)/.dev  ## Format and tidy the notebooks, and write the package
	$(BIN)/ruff format --quiet .
	$(BIN)/python -m tools.tidy
	$(BIN)/nbdev_export

outputs: export  ## Run the reader's pages, and store their outputs; ONLY=word selects some
	$(SERIAL) $(BIN)/python -m tools.outputs $(ONLY)

site: $(VENV)/.dev  ## Render the book into _site/
	$(SERIAL) $(BIN)/python -m tools.site

quarto: $(VENV)/.dev  ## Render it with Quarto instead, if that is on the PATH; not run in CI
	$(SERIAL) $(BIN)/python -m tools.quarto

lab: $(VENV)/.lab  ## Open JupyterLab in nbs/
	$(BIN)/jupyter lab --notebook-dir=nbs $(LAB_OPTIONS)

properties: $(VENV)/.dev  ## The property-based tests, on twenty times as many tables; ONLY=word selects some
	$(PYTEST) tests/properties --hypothesis-profile long -k '$(ONLY)'

test-lowest:  ## The tests that need no peer, on the oldest dependencies that we allow
	$(PYTHON) -m venv --clear _build/lowest
	$(PYTHON) tools/lowest.py > _build/lowest/requirements.txt
	_build/lowest/bin/pip install --quiet -r _build/lowest/requirements.txt . hypothesis polars pyarrow pytest pytest-xdist
	$(SERIAL) _build/lowest/bin/pytest -n 2 --dist loadgroup $(addprefix --ignore-glob=,$(NEED_TOOLS))

bench: $(VENV)/.dev  ## Time the package against its peers; ONLY=iv selects one suite
	$(BIN)/python -m benchmarks $(ONLY)

studies: $(VENV)/.dev  ## Recompute the stored simulations; ONLY=name selects some
	$(SERIAL) $(BIN)/python -m benchmarks.studies $(ONLY)

mutants: $(VENV)/.mutants  ## Plant small mistakes in the estimators, and list those that no check notices
	$(SERIAL) $(BIN)/python -m tools.mutants $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e .
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[dev]'
	touch $@ $(VENV)/.runtime

$(VENV)/.mutants: $(VENV)/.dev
	$(INSTALL) -e '.[mutants]'
	touch $@

$(VENV)/.lab: $(VENV)/.dev
	$(INSTALL) -e '.[lab]'
	touch $@
