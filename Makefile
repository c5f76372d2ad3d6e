PYTHON ?= python3
BIN := .venv/bin
NOTEBOOKS := notebooks/*.ipynb notebooks/primers/*.ipynb notebooks/labs/source/*/*.ipynb

.PHONY: lab test test-delivery check notebooks site bench

lab: .venv/has-lab
	$(BIN)/fishlib lab notebooks $(ARGS)

# The matrices are small, and two workers' BLAS threads would only wait for each other.
test: export OPENBLAS_NUM_THREADS = 1
test: .venv/has-lab .venv/has-dev
	$(BIN)/pytest -q -n 2 --dist loadfile --ignore tests/delivery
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

bench: .venv/has-lab .venv/has-bench
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'The course needs Python 3.11 or later: try make PYTHON=python3.11')"
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[$*]"
	touch $@
