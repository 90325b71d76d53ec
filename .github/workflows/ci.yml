name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  embedded:
    name: Tests and static checks, without OpenModelica
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: .ci/run

  openmodelica:
    name: OpenModelica
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - name: Install OpenModelica and the Modelica Standard Library
        shell: bash
        run: |
          key=/usr/share/keyrings/openmodelica.gpg
          curl -fsSL https://build.openmodelica.org/apt/openmodelica.asc | sudo gpg --dearmor -o $key
          echo "deb [arch=amd64 signed-by=$key] https://build.openmodelica.org/apt noble stable" |
            sudo tee /etc/apt/sources.list.d/openmodelica.list
          sudo apt-get update
          sudo apt-get install -y --no-install-recommends omc cmake build-essential
          echo 'installPackage(Modelica); getErrorString();' > "$RUNNER_TEMP/install.mos"
          omc "$RUNNER_TEMP/install.mos"
          # Without omc or the library, tests would be skipped and the job would pass.
          ls -d ~/.openmodelica/libraries/Modelica\ *
      - name: Through the OMPython server
        run: scripts/test tests/compilers/frontends/openmodelica
      - name: As root, through a script
        run: sudo .venv/bin/python -m pytest tests/compilers/frontends/openmodelica/test_fmus.py
