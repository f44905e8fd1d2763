PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)
COMPILED := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.[ch]')

.PHONY: demo test lint docs package platforms sanitize bench coverage clean

demo: $(VENV)/built
	$(BIN)/python examples/demo.py

test: $(VENV)/built $(VENV)/group-test
	$(BIN)/python -m pytest -q -n auto

lint: $(VENV)/built $(VENV)/group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint $(filter %.pyx %.pxd,$(COMPILED)) examples/*/*.pyx
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python .ci/check_docstrings.py

docs: $(VENV)/group-docs
	$(BIN)/mkdocs build -f .ci/mkdocs.yml

package: $(VENV)/group-package
	rm -rf dist
	$(BIN)/python -m build -q
	.ci/try-wheel $(PYTHON) dist/*.whl

platforms: package $(VENV)/group-release
	.ci/platforms $(PYTHONS)
	.ci/without-gil
	.ci/on-windows
	.ci/on-arm

sanitize: $(VENV)/group-test
	.ci/sanitize

bench: $(VENV)/built $(VENV)/group-bench
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/partitioned.py
	$(BIN)/python benchmarks/off_the_path.py
	$(BIN)/python benchmarks/memory.py
	$(BIN)/python benchmarks/cliffs.py
	$(BIN)/python benchmarks/weights.py
	$(BIN)/python benchmarks/regression.py

coverage: $(VENV)/built $(VENV)/group-bench
	$(BIN)/python benchmarks/coverage_study.py
	$(BIN)/python benchmarks/coverage_series.py
	$(BIN)/python benchmarks/coverage_forecasts.py
	$(BIN)/python benchmarks/coverage_regression.py
	$(BIN)/python benchmarks/coverage_designs.py
	$(BIN)/python benchmarks/coverage_joint.py
	$(BIN)/python benchmarks/false_alarms.py
	$(BIN)/python benchmarks/coverage_hard.py

clean:
	rm -rf $(VENV) build dist src/*.egg-info src/restrap/*/*.so

$(VENV)/created:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q "pip>=25.1"
	touch $@

$(VENV)/built: $(VENV)/created pyproject.toml setup.py $(COMPILED)
	$(BIN)/python -m pip install -q --no-compile -e .
	touch $@

$(VENV)/group-%: $(VENV)/created pyproject.toml
	$(BIN)/python -m pip install -q --no-compile --group $*
	touch $@
