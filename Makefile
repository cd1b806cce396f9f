PYTHON ?= python3
# One more than two cores need, since tests of the service spend much of their time waiting.
TEST_PROCESSES ?= 3
BIN := .venv/bin
KERNELS := $(shell grep -rl --include="*.py" -e @kernel -e @inline nearfit)

.PHONY: run test lint bench openapi

run: .venv/compiled
	$(BIN)/nearfit serve

# The tests start hundreds of processes, so each is spared compiling the sources and starting a pool of BLAS threads.
test: .venv/dev .venv/compiled
	$(BIN)/python -m compileall -q nearfit app worker
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses $(TEST_PROCESSES) --dist loadfile --no-loadscope-reorder

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/bench .venv/compiled
	$(BIN)/python -m benchmarks $(ARGS)

openapi: .venv/installed
	$(BIN)/python -m app.openapi > openapi/openapi.json

.venv/installed: requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@

.venv/dev .venv/bench: .venv/%: requirements-%.txt .venv/installed
	$(BIN)/pip install --quiet -r $<
	touch $@

.venv/compiled: .venv/installed $(KERNELS)
	$(BIN)/nearfit warm-up
	touch $@
