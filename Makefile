PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CORE := $(shell find src/restrap/_core -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]')

.PHONY: demo test lint bench clean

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

bench: $(VENV)/built $(VENV)/group-bench
	$(BIN)/python benchmarks/speed.py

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
