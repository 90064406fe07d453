PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
READY := .venv/installed
PYTEST := $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal
# Where the comparisons that the manual states are quick enough for `make test` too.
COMPARISONS := tests/test_peers.py tests/importing/test_import_real_files.py tests/assessment \
	tests/conditioning/test_assess.py tests/mixed tests/predation tests/logbooks \
	tests/studies

# Without bytecode, each of the tests' many processes would compile the package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: report test validate lint bench docs

report: $(READY)
	$(BIN)/catchrule report

test: $(READY)
	$(PYTEST) -m "not slow"

validate: $(READY)
	@test -d ../shared/data || { echo "Nothing was validated: the real files and reference results \
	in ../shared are missing. See docs/validation.md."; exit 1; }
	$(PYTEST) -m "not slow" $(COMPARISONS)
	$(PYTEST) -m slow --durations 10

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY)
	$(BIN)/python benchmarks/bench.py

docs: $(READY)
	$(BIN)/python tests/api_reference.py

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt -e .
	touch $@
