PYTHON ?= python3
BIN := .venv/bin
NOTEBOOKS := notebooks/*.ipynb notebooks/primers/*.ipynb notebooks/labs/source/*/*.ipynb

.PHONY: lab test test-delivery test-lite check notebooks site lite bench

lab: .venv/has-lab
	$(BIN)/fishlib lab notebooks $(ARGS)

# The matrices are small, and two workers' BLAS threads would only wait for each other.
test: export OPENBLAS_NUM_THREADS = 1
test: .venv/has-lab .venv/has-dev
	$(BIN)/pytest -q -n 2 --dist loadfile --ignore tests/delivery --ignore tests/lite
	$(BIN)/pytest -q -n 2 --dist loadfile --nbval $(NOTEBOOKS)

# Installing from a wheel and from git, grading with nbgrader, and the site. These need the network.
test-delivery: .venv/has-lab .venv/has-dev site
	$(BIN)/pytest -q -n 2 --dist loadfile tests/delivery

check: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

notebooks: .venv/has-dev
	$(BIN)/python -m tools.run_notebooks
	$(BIN)/python -m tools.release_labs
	$(BIN)/python -m tools.findings
	$(BIN)/python -m tools.cover

site: .venv/has-site
	$(BIN)/python -m tools.site

# The browser edition, in site/live. With PYODIDE=DIR it holds that copy of Pyodide, and needs no internet.
lite: .venv/has-lite
	$(BIN)/python -m tools.lite $(if $(PYODIDE),--pyodide "$(PYODIDE)")

test-lite: .venv/has-dev site lite
	$(if $(PYODIDE),FISHLIB_REQUIRE_TOOLS=1) $(BIN)/pytest -q -n 2 tests/lite

bench: .venv/has-lab .venv/has-bench lite
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'The course needs Python 3.11 or later: try make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@
