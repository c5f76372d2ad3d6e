name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: .ci/run

  # The route that needs only Python. This job has not been run yet, on Windows or on macOS.
  without-make:
    strategy:
      fail-fast: false
      matrix:
        include:
          - os: windows-latest
            python: .venv/Scripts/python
          - os: macos-latest
            python: .venv/bin/python
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash # PowerShell would not expand the notebooks' names
    env:
      OPENBLAS_NUM_THREADS: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - id: install
        run: python start.py --install lab dev
      - name: Unit tests
        run: ${{ matrix.python }} -m pytest -q -n 2 --dist loadfile --ignore tests/delivery --ignore tests/lite
      - name: Notebooks
        if: ${{ !cancelled() && steps.install.outcome == 'success' }}
        run: >-
          ${{ matrix.python }} -m pytest -q -n 2 --dist loadfile
          --nbval notebooks/*.ipynb notebooks/primers/*.ipynb notebooks/labs/source/*/*.ipynb
