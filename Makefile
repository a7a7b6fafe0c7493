PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: demo test test-release test-install test-lowest lint

demo: .venv/installed
	$(BIN)/twin run machine-shop --policy atc

test: .venv/installed-dev
	$(BIN)/python -m tests.compile_kernels
	$(BIN)/python -m pytest -n auto --dist loadfile --nbmake tests notebooks

test-release: .venv/installed-dev
	TWIN_WHOLE_RELEASE=1 $(BIN)/python -m pytest tests/references

test-install: .venv/installed-dev
	$(BIN)/python .ci/check_install.py
	$(BIN)/python .ci/check_install.py --git

test-lowest: .venv/installed-dev
	$(BIN)/python .ci/check_install.py --lowest

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet -c constraints.txt -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet -c constraints.txt -e ".[dev]"
	touch $@ .venv/installed
