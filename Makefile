PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt
# One more worker than cores, since many tests wait for a receiver or a server.
WORKERS = $$($(BIN)/python -c "import os; print(os.cpu_count() + 1)")

.PHONY: demo test test-long test-pi test-windows lint bench

demo: .venv/.product
	$(BIN)/hyoko demo --rules 2025

# A file stays on one worker, so that its fixtures are made once. tests/conftest.py sets the order.
test: .venv/.tools
	$(BIN)/pytest -n $(WORKERS) --dist loadfile --no-loadscope-reorder -m "not long"

test-long: .venv/.tools
	$(BIN)/pytest -n $(WORKERS) --dist worksteal -m long

test-windows: .venv/.tools
	$(BIN)/python -m tests.windows

# On an emulated arm64 machine. `make test-pi ONLY="stick or upgrade"` selects as pytest's -k does.
test-pi: .venv/.tools
	tests/pi/host-packages.sh
	$(BIN)/pytest --verbose --durations=0 tests/pi $(if $(ONLY),-k '$(ONLY)')

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# `make bench ONLY=convert` runs tests/benchmarks/bench_convert.py alone.
bench: .venv/.tools
	@status=0; for file in tests/benchmarks/bench_$(or $(ONLY),*).py; do \
		echo "== $$file"; \
		$(BIN)/python -m tests.benchmarks.$$(basename $$file .py) || status=1; \
	done; exit $$status

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) -e '.[office]'
	$(BIN)/python -m compileall -q firmware_app drivers processing
	touch $@

.venv/.tools: .venv/.product
	$(INSTALL) -e '.[office,dev]'
	touch $@
