# QGIS is built for the system's Python, which need not be the first on PATH.
QGIS_PYTHON ?= /usr/bin/python3
VENV := build/venv/bin
# BUILD=debug builds sooner, and checks for overflow.
export BUILD ?= release

.PHONY: library package install demo test lint format test-rust test-plugin bench clean
.PHONY: setup-run setup-test

library:
	cargo build --locked $(if $(filter release,$(BUILD)),--release)

package: library
	python3 -m tools.package zip

install: setup-run library
	$(QGIS_PYTHON) -m tools.package install $(PROFILE)

demo: setup-run library
	$(QGIS_PYTHON) -m tools.demo build/demo

test: lint test-rust test-plugin

lint: setup-test
	cargo fmt --check
	cargo clippy --locked --all-targets -- -D warnings
	$(VENV)/ruff format --check
	$(VENV)/ruff check
	$(VENV)/mypy

format: setup-test
	cargo fmt
	$(VENV)/ruff check --fix-only --quiet
	$(VENV)/ruff format

test-rust: setup-test
	cargo test --locked

test-plugin: setup-test library
	$(VENV)/python -m pytest $(ARGS)

# ONLY="polygons extrusion" runs just those modules of benches/.
bench: setup-test library
	$(VENV)/python -m benches $(ONLY)

setup-run setup-test: setup-%:
	@tools/setup.sh $*

clean:
	rm -rf build dist target
