PYTHON ?= python3
BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

.PHONY: run test check lint docs test-oldest test-clients test-browser

run: .venv/.core
	$(BIN)/railmaint run

test: lint
	$(PYTEST)

check: lint
	$(PYTEST) -m "not slow" --blank-pictures

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

docs: .venv/.docs
	$(BIN)/python scripts/build_site.py

# In an environment of its own, with each dependency at the lower bound that we declare.
test-oldest:
	$(PYTHON) -m venv .venv-oldest
	sed -n '/^dependencies/,/^cluster/p' pyproject.toml | grep -oE '"[^"]+>=[0-9.]+' \
		| sed -E 's/^"//; s/\[.*\]//; s/>=/==/' > .venv-oldest/oldest.txt
	.venv-oldest/bin/pip install -q 'pip>=25.1'
	.venv-oldest/bin/pip install -q -c constraints-dev.txt -c .venv-oldest/oldest.txt \
		-e '.[rl,multi-agent,cluster]' --group dev
	NUMBA_CACHE_DIR=$(CURDIR)/.venv-oldest/kernels OMP_NUM_THREADS=1 .venv-oldest/bin/pytest -q \
		-n auto --maxprocesses 4 --dist worksteal --ignore tests/cli/test_install.py

# Minari, TorchRL and Tianshou, in an environment of their own: together they take about 2 GB.
test-clients: .venv-clients/.ready
	OMP_NUM_THREADS=1 .venv-clients/bin/pytest -q tests/clients

.venv-clients/.ready: pyproject.toml constraints-dev.txt tests/clients/requirements.txt
	$(PYTHON) -m venv .venv-clients
	.venv-clients/bin/pip install -q --no-compile -c constraints-dev.txt -e '.[multi-agent]' \
		-r tests/clients/requirements.txt
	touch $@

# The planner's pages in a real browser. It needs Chromium and ChromeDriver on the PATH.
test-browser: .venv/.dev
	$(BIN)/pip install -q -c constraints-dev.txt --group browser
	OMP_NUM_THREADS=1 $(BIN)/pytest -q tests/browser

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml constraints-dev.txt | $(BIN)/python
	$(BIN)/pip install -q 'pip>=25.1'
	$(BIN)/pip install -q -c constraints-dev.txt -e '.[rl,multi-agent,cluster]' --group dev
	touch $@ .venv/.core

# The reference imports the adapters, so it needs the extras.
.venv/.docs: .venv/.dev
	$(BIN)/pip install -q --group docs
	touch $@
