.DEFAULT_GOAL := help

PYTHON ?= python3
CONFIG ?= paper
# The release that the tests run on. A PyTorch that is in .venv already is left alone.
TORCH ?= torch==2.13.0

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet
OPTIONS = --config "$(CONFIG)" $(if $(JOBS),--jobs $(JOBS)) $(ARGS)

.PHONY: help demo study download graphs sweep report status test lint bench semantic

help: ## Show this list
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "  make %-9s %s\n", $$1, $$2}' Makefile
	@echo
	@echo '  The study targets pass on CONFIG (paper, quick, demo, beyond, embeddings or a file), JOBS and ARGS:'
	@echo '  make study CONFIG=quick JOBS=2 ARGS="-d D1"'

demo: CONFIG = demo
demo: .venv/core ## Run the whole pipeline on a small generated sample, offline
	$(BIN)/bgm run $(OPTIONS)

study: $(if $(filter quick demo,$(CONFIG))$(filter --dry-run --list-jobs,$(ARGS)),.venv/core,.venv/semantic) ## Run a whole study, embedding models included
	$(BIN)/bgm run --models $(OPTIONS)

download: .venv/core ## Fetch the datasets and the published results
	$(BIN)/bgm download $(OPTIONS)

graphs: .venv/core ## Generate the similarity graphs
	$(BIN)/bgm generate-graphs $(OPTIONS)

sweep: .venv/core ## Run and time every algorithm at every threshold
	$(BIN)/bgm sweep $(OPTIONS)

report: .venv/core ## Write the tables, the figures and the page
	$(BIN)/bgm report $(OPTIONS)

status: .venv/core ## Show what is done, missing or failed
	$(BIN)/bgm status --config "$(CONFIG)" $(ARGS)

semantic: .venv/semantic ## Install what the semantic graphs need

test: .venv/dev ## Run the tests
	$(BIN)/pytest --numprocesses $(or $(JOBS),auto) --maxprocesses 8 $(ARGS)

lint: .venv/dev ## Check style and types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/core ## Measure speed on real graphs, as ratios
	$(BIN)/python -m scripts.bench $(ARGS)

# Without its venv package, Debian's Python leaves a .venv that has no pip.
.venv/pip:
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv .venv || { \
		echo "$(PYTHON) cannot make a .venv with pip. On Debian and Ubuntu: sudo apt install python3-venv. Then run make again." >&2; \
		exit 1; }
	@touch $@

.venv/core: pyproject.toml | .venv/pip
	$(INSTALL) --editable .
	@touch $@

.venv/semantic: .venv/core
	$(BIN)/python -m pip show --quiet torch 2>/dev/null || $(INSTALL) "$(TORCH)" || $(INSTALL) torch
	$(INSTALL) --editable ".[semantic]"
	@$(BIN)/python -c "import fasttext" 2>/dev/null || $(INSTALL) "fasttext>=0.9.3" || \
		echo "fastText needs a C++ compiler on this system. All else goes on without it; then: $(INSTALL) fasttext" >&2
	@touch $@

.venv/dev: .venv/semantic
	$(INSTALL) --editable ".[cluster,dev]"
	@touch $@
