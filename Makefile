# Each target sets up what it needs in .venv. PYTHON must be 3.11 or later.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
SAMPLE = instances/cpmp_instances/samples/towns100.txt
RANDOM_TESTS = tests/toolkit/methods/test_spread_of_costs.py tests/toolkit/methods/test_variants.py tests/heuristics/column_generation

.PHONY: demo test test-bounds test-oldest lint

demo: $(VENV)/.installed
	$(BIN)/cpmp solve $(SAMPLE) --time-limit 10

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -q -rs -n auto --maxprocesses 4 --dist loadfile $(ARGS)

# The seeded random problems, with numba's bounds checks on. The kernels are compiled once more for that.
test-bounds: $(VENV)/.installed-dev
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -k "auto or exact or price" $(RANDOM_TESTS) $(ARGS)

# The tests, with each dependency at the lower bound that pyproject.toml gives it.
test-oldest:
	$(PYTHON) -m venv $(VENV)/oldest
	grep -oE '[A-Za-z-]+>=[0-9.]+' pyproject.toml | sed 's/>=/==/' >$(VENV)/oldest/bounds.txt
	$(VENV)/oldest/bin/python -m pip install --quiet --disable-pip-version-check -r $(VENV)/oldest/bounds.txt -e '.[dev]'
	touch $(VENV)/oldest/.installed-dev
	$(MAKE) test VENV=$(VENV)/oldest

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	touch $@ $(VENV)/.installed
