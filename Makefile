# docs/building.md explains these targets, and gives the plain commands for Windows.
PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
READY := .venv/.ready
export PATH := $(BIN):$(PATH)

ifneq ($(wildcard ../shared/data),)
export SUPPLYSIDE_DATA ?= $(abspath ../shared/data)
endif

.PHONY: book test lab snapshots data lint check-site check-install bench clean

book: $(READY)
	.venv/bin/jupyter-book build -W -n --keep-going --all .

test: $(READY)
	.venv/bin/pytest --nbval --nbval-current-env -m "not site and not install"

lab: $(READY)
	JUPYTER_CONFIG_PATH="$(CURDIR)/.jupyter" .venv/bin/jupyter-lab chapters/shared_ideas.md --ServerApp.root_dir=.

snapshots: $(READY)
	.venv/bin/python tests/refresh_snapshots.py $(CHAPTERS)

data: $(READY)
	.venv/bin/python -m supplyside.io

lint: $(READY)
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/lint-imports --no-cache
	.venv/bin/mypy

check-site: $(READY)
	.venv/bin/pytest -m site

check-install: $(READY)
	.venv/bin/pytest -m install

bench: $(READY)
	.venv/bin/python benchmarks/run.py $(CASES)

clean:
	rm -rf _build

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or newer is needed: set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet -r requirements.txt
	.venv/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@
