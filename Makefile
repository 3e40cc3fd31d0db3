# Needs only Python 3.11+ and make. Where uv is missing, it is installed into .tools.
PYTHON ?= python3
UV := $(or $(shell command -v uv),.tools/bin/uv)
BIN := .venv/bin

.PHONY: demo docs test lint benchmarks protos setup

demo: setup
	$(BIN)/yardtwin demo --out out/demo

docs: setup
	$(BIN)/mkdocs build
	@echo "Open out/manual/index.html. Its search needs a web server, which '$(BIN)/mkdocs serve' starts."

test: setup
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Over an hour, on a machine that is otherwise idle. It needs Mosquitto and Chromium.
BENCHMARKS := $(filter-out __init__ figures drawn_terminals tuning,$(basename $(notdir $(sort $(wildcard benchmarks/*.py)))))
benchmarks: setup
	@set -e; for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m benchmarks.$$name; done

protos: setup
	$(BIN)/buf format --write
	rm -f services/yardtwin/v1/*_pb2.py*
	$(BIN)/python -m grpc_tools.protoc -Iprotos --python_out=services --pyi_out=services protos/yardtwin/v1/*.proto

setup: .venv/.synced

.venv/.synced: pyproject.toml uv.lock | $(UV)
	$(UV) sync --frozen --python $(PYTHON)
	$(BIN)/python -m compileall -q services
	touch $@

.tools/bin/uv:
	$(PYTHON) -m venv .tools
	.tools/bin/pip install --quiet uv
