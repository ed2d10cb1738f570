PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt

.PHONY: demo test test-pi test-windows lint bench

demo: .venv/.product
	$(BIN)/hyoko demo

# One more worker than cores, since many tests wait for a receiver or a server.
test: .venv/.tools
	$(BIN)/pytest -n $$($(BIN)/python -c "import os; print(os.cpu_count() + 1)")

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
