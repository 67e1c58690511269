name: Tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  scripts:
    name: ${{ matrix.script }}
    runs-on: ubuntu-latest
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        include:
          - script: .ci/run
            # PyPI's build of PyTorch would bring several GB of CUDA.
            prepare: echo PIP_EXTRA_INDEX_URL=https://download.pytorch.org/whl/cpu >> "$GITHUB_ENV"
          - script: .ci/packaging
          - script: .ci/versions oldest python3.11
          - script: .ci/sanitize
            prepare: pip install -e ".[test]"
          - script: .ci/compilers
            prepare: |
              sudo apt-get update
              sudo apt-get install --yes clang gcc-aarch64-linux-gnu gcc-mingw-w64-x86-64 musl-tools
              pip install -e ".[test]"
    steps:
      - uses: actions/checkout@v6
        with:
          # The scripts clone the checkout.
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          # The last one is the default.
          python-version: |
            3.14
            3.11
      - if: matrix.prepare
        run: ${{ matrix.prepare }}
      - run: ${{ matrix.script }}

  platforms:
    name: ${{ matrix.os }}, Python ${{ matrix.python }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        # The tests need JAX, and signals that Windows lacks. wheels.yml runs a short job elsewhere.
        include:
          - { os: ubuntu-latest, python: "3.14" }
          - { os: ubuntu-latest, python: "3.14t" }
          - { os: ubuntu-24.04-arm, python: "3.14" }
          - { os: macos-latest, python: "3.14" }
    env:
      PYWT_CONTINUOUS_REQUIRE_C: "1"
    steps:
      - uses: actions/checkout@v6
        with:
          persist-credentials: false
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
      - run: pip install -e ".[test]"
      - run: python -W error .ci/smoke.py c
      - name: Keep the GIL off, whatever the test dependencies ask for
        if: endsWith(matrix.python, 't')
        run: echo PYTHON_GIL=0 >> "$GITHUB_ENV"
      - run: pytest -n auto -m ""
