# Each target makes the virtual environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
SAMPLE := examples/captures/backlight.sr

.PHONY: demo test interop lint bench

demo: .venv/has-busemu
	$(BIN)/busemu decode $(SAMPLE) --device lm3509 --device ltc3209-1

test: .venv/has-dev
	$(BIN)/pytest -n auto

# Public drivers and a browser driver. Without them, the tests that need them skip.
interop: .venv/has-interop

lint: .venv/has-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy -p busemu
	npx --yes @biomejs/biome@2.6.9 ci --error-on-warnings busemu/output/report

bench: .venv/has-fuzz .venv/has-bench
	$(if $(DUMPS),,$(error Name a checkout of sigrok-dumps: make bench DUMPS=../sigrok-dumps))
	$(BIN)/python benchmarks/rivals.py "$(DUMPS)"
	$(BIN)/python benchmarks/emulator.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/planted_bugs.py

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.$(filter-out [busemu],[$*])'
	touch $@
