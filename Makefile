PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)
CORE := $(shell find src/restrap/_core -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]')

.PHONY: demo test lint package bench coverage clean

demo: $(VENV)/built
	$(BIN)/python examples/demo.py

test: $(VENV)/built $(VENV)/group-test
	$(BIN)/python -m pytest -q

lint: $(VENV)/built $(VENV)/group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter %.pyx %.pxd,$(CORE))
	$(BIN)/mypy
	$(BIN)/lint-imports

# Builds an sdist and a wheel from it, and runs the demo from that wheel alone.
package: $(VENV)/group-package
	rm -rf dist build/trial
	$(BIN)/python -m build -q
	$(PYTHON) -m venv build/trial
	build/trial/bin/python -m pip install -q dist/*.whl
	build/trial/bin/python -I examples/demo.py

bench: $(VENV)/built $(VENV)/group-bench
	$(BIN)/python benchmarks/speed.py

coverage: $(VENV)/built $(VENV)/group-bench
	$(BIN)/python benchmarks/coverage_study.py
	$(BIN)/python benchmarks/coverage_series.py
	$(BIN)/python benchmarks/coverage_regression.py
	$(BIN)/python benchmarks/false_alarms.py

clean:
	rm -rf $(VENV) build dist src/*.egg-info src/restrap/_core/*.so

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q "pip>=25.1"
	touch $@

$(VENV)/built: $(VENV)/created pyproject.toml setup.py $(CORE)
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/group-%: $(VENV)/created pyproject.toml
	$(BIN)/python -m pip install -q --group $*
	touch $@
