PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint

demo: $(VENV)/.installed
	$(BIN)/pie demo

test: $(VENV)/.installed-dev $(VENV)/plugins/.installed
	$(BIN)/python -m compileall -q pie mutators oracles reports targets -x example  # the tests start pie some hundreds of times
	$(BIN)/python -m pytest -n auto --dist loadfile --no-loadscope-reorder

# mypy and import-linter follow the wheel's layout when they are given a copy in that shape.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	tree=$$(mktemp -d) && trap 'rm -r "$$tree"' EXIT && mkdir "$$tree/pie" && \
	cp -rp "$(CURDIR)"/pie/* "$(CURDIR)"/mutators "$(CURDIR)"/oracles "$(CURDIR)"/reports "$(CURDIR)"/targets "$$tree/pie" && \
	cd "$$tree" && "$(abspath $(BIN))/mypy" --config-file "$(CURDIR)/pyproject.toml" --cache-dir "$(CURDIR)/.mypy_cache" pie && \
	PYTHONPATH="$$tree" "$(abspath $(BIN))/lint-imports" --no-cache --no-logo "$(CURDIR)/pyproject.toml"

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

# Plugins change every pytest run in their environment, so those that we test against get their own.
$(VENV)/plugins/.installed: tests/plugins.txt | $(BIN)/python
	$(PYTHON) -m venv $(VENV)/plugins
	$(VENV)/plugins/bin/python -m pip install --quiet --requirement tests/plugins.txt
	touch $@
