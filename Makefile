PYTHON ?= python3
BIN := .venv/bin
BIOME := npx --yes @biomejs/biome@2.3.8

.PHONY: demo studio test lint format bench reference

demo: .venv/.installed
	$(BIN)/geoidf demo --out maps/kumaon-garhwal

studio: .venv/.installed
	$(BIN)/geoidf studio

test: .venv/.installed-dev
	$(BIN)/pytest -n auto

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIOME) ci --error-on-warnings geoidf

format: .venv/.installed-dev
	$(BIN)/ruff format .
	$(BIOME) format --write geoidf

bench: .venv/.installed-bench
	$(BIN)/python -m benchmarks

reference: .venv/.installed-dev
	$(BIN)/python docs/make_reference.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --prefer-binary -e .
	touch $@

.venv/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --prefer-binary -e ".[$*]"
	touch $@
