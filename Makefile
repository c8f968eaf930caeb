PYTHON ?= python3
BIN := .venv/bin
DUNES := $(BIN)/dunes
# A benchmark that misses a target still has new figures for the README.
HEADLINES = status=$$?; $(BIN)/python -m benchmarks.headlines && exit $$status
PROVE = $(BIN)/python -m benchmarks.proving --seeds publish --jobs 2

.PHONY: demo test lint test-installs sample-data bench bench-accuracy bench-proving bench-paper clean

demo: .venv/installed
	@mkdir -p build
	$(DUNES) simulate --precision sample_data/lab.csv --seed 1 -o build/demo.parquet
	$(DUNES) recover build/demo.parquet --format table
	$(DUNES) recover build/demo.parquet --quiet \
		| $(DUNES) evaluate - --precision sample_data/lab.csv --format table --require-exact

test: .venv/installed-dev
	$(BIN)/pytest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

test-installs:
	$(PYTHON) .ci/installs.py

sample-data: .venv/installed
	$(BIN)/python sample_data/rebuild.py

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks.speed; $(HEADLINES)

bench-accuracy: .venv/installed-dev
	$(BIN)/python -m benchmarks.accuracy; $(HEADLINES)

bench-proving: .venv/installed-dev
	-$(PROVE) --cases 3000 --beside 7dba791
	$(PROVE) --cases 400 --suite on-off --suite terms

bench-paper: .venv/installed-dev
	$(BIN)/python -m benchmarks.paper

clean:
	rm -rf .venv build dist

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ .venv/installed
