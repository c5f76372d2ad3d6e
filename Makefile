BIN := .venv/bin
# With no PYTHON=, a working .venv keeps its own interpreter, even where python3 is too old to run start.py.
USUAL_PYTHON = $(shell $(BIN)/python -I -c 'import pip' 2>/dev/null && echo $(BIN)/python || echo python3)
START = $(if $(PYTHON),$(PYTHON) start.py --use-this-python,$(USUAL_PYTHON) start.py)
NOTEBOOKS := notebooks/*.ipynb notebooks/primers/*.ipynb notebooks/labs/source/*/*.ipynb

.PHONY: lab test test-delivery test-lite check notebooks site lite bench always
.NOTPARALLEL:

lab: .venv/has-lab
	$(BIN)/python -m fishlib lab notebooks $(ARGS)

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

# Its pages link to the browser edition, so that is built too.
site: .venv/has-site lite
	$(BIN)/python -m tools.site

# The browser edition, in site/live. With PYODIDE=DIR it holds that copy of Pyodide, and needs no internet.
lite: .venv/has-lite
	$(BIN)/python -m tools.lite $(if $(PYODIDE),--pyodide "$(PYODIDE)")

test-lite: .venv/has-dev site
	$(if $(PYODIDE),FISHLIB_REQUIRE_TOOLS=1) $(BIN)/pytest -q -n 2 tests/lite

bench: .venv/has-lab .venv/has-bench lite
	$(BIN)/python -m benchmarks $(ARGS)

# Dates cannot show that .venv is broken, so start.py looks each time. It is quick when nothing has changed.
.venv/has-%: always
	@$(START) --install $*
