PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test test-slow lint docs bench

demo: $(VENV)/installed
	$(BIN)/mbkin move evolution_door --drive input=0:90deg --steps 46 -o out/evolution_door

test: $(VENV)/installed-test
	$(BIN)/python -m pytest -n auto -m "not slow"

test-slow: $(VENV)/installed-test
	$(BIN)/python -m pytest -n auto -m slow

lint: $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict mbkin
	$(BIN)/lint-imports

docs: $(VENV)/installed-docs
	$(BIN)/python -m mkdocs build

bench: $(VENV)/installed-bench
	$(BIN)/python -m benchmarks.run $(CASES)

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e .
	touch $@

$(VENV)/installed-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[$*]"
	touch $@
