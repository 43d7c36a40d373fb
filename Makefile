PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo presets test lint clean

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@

demo: .venv/installed
	$(BIN)/python -m tuning.run --instances demo --out out/demo --goal speed --trials 12 --time-budget 150
	$(BIN)/diversitree solve out/demo/models/lot-sizing/lot-sizing-1.lp --preset out/demo/presets.json

presets: .venv/installed
	$(BIN)/python -m tuning.run --instances miplib --time-budget 7200
	cp out/miplib/presets.json diversitree/presets/shipped.json

# The tests start Python hundreds of times, and PYTHONDONTWRITEBYTECODE would have each compile the packages anew.
test: lint
	$(BIN)/python -m compileall -q diversitree cluster tuning
	$(BIN)/python -m pytest -n 2 --dist loadgroup

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

clean:
	rm -rf .venv build dist *.egg-info
