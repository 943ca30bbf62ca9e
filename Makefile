# QGIS is built for the system's Python, which need not be the first on PATH.
QGIS_PYTHON ?= /usr/bin/python3
VENV := build/venv/bin
# BUILD=debug builds sooner, and checks for overflow.
export BUILD ?= release

# For package-qpip. Only the command line sets them, since many shells have a private EMAIL.
EMAIL :=
TRACKER :=
REPOSITORY :=
HOMEPAGE :=

SETUPS := $(addprefix setup-,run package wheel test bench cross wine debootstrap)

.PHONY: library package install demo test lint format test-rust test-plugin bench clean
.PHONY: fuzz derived screenshots package-all test-windows test-qgis-3.40 test-qgis-3.44 $(SETUPS)
.PHONY: samples pictures wheel package-qpip test-pip-git

# With a test among its targets, the debug build has the features that the tests' build has, so
# both use one library.
library:
	cargo build --locked $(if $(filter release,$(BUILD)),--release,--lib --test layering)

package: setup-package library
	$(QGIS_PYTHON) -m tools.package zip

wheel: setup-wheel library
	$(QGIS_PYTHON) -m tools.wheel

# The ZIP for the official plugin repository: it has no library, and gets the wheel through qpip.
package-qpip: setup-package
	@$(QGIS_PYTHON) -m tools.package zip-qpip "$$EMAIL" "$$TRACKER" "$$REPOSITORY" "$$HOMEPAGE"

# With URL=..., where the ZIP will be downloaded from, it also writes plugins.xml.
package-all: setup-package setup-wheel setup-cross
	tools/cross.sh linux
	tools/cross.sh windows
	$(QGIS_PYTHON) -m tools.package zip-all $(URL)
	$(QGIS_PYTHON) -m tools.wheel build/libraries

install: setup-run library
	$(QGIS_PYTHON) -m tools.package install $(PROFILE)

demo: setup-run library
	$(QGIS_PYTHON) -m tools.demo build/demo

samples: setup-run library
	$(QGIS_PYTHON) -m tools.samples build/samples

# One debug build serves the Rust tests and the plugin's, which saves minutes on a bare machine.
test: lint test-rust
	$(MAKE) test-plugin BUILD=debug ARGS="--numprocesses 2 --dist loadfile"

lint: setup-test
	cargo fmt --check --all
	cargo fmt --check --manifest-path fuzz/Cargo.toml
	cargo clippy --locked --workspace --all-targets -- -D warnings
	$(VENV)/ruff format --check
	$(VENV)/ruff check
	$(VENV)/mypy

format: setup-test
	cargo fmt --all
	cargo fmt --manifest-path fuzz/Cargo.toml
	$(VENV)/ruff check --fix-only --quiet
	$(VENV)/ruff format

# Rewrites the algorithm reference and the record of the stable API.
derived: setup-test library
	$(VENV)/python -m tools.reference
	$(VENV)/python -m tools.api_record

pictures: setup-test library
	$(VENV)/python -m tools.task_pictures docs/images

screenshots: setup-test library
	$(VENV)/python -m tools.desktop build/screenshots
	cp $(addprefix build/screenshots/,extrude.png extrudemodel.png explorer.png slice.png review.png) docs/images

# Tests that read ../shared are marked as ignored, so that they are reported where it is absent.
# The unit tests compile the crate a second time, which takes minutes if it is optimised.
test-rust: setup-test
	cargo test --locked --lib --config profile.dev.package.ndgis.opt-level=0
	cargo test --locked --test '*' $(if $(wildcard ../shared),-- --include-ignored)
	cargo test --locked --doc

test-plugin: setup-test library
	$(VENV)/python -m pytest $(ARGS)

# Installs the last commit, which takes a release build.
test-pip-git: setup-wheel
	$(QGIS_PYTHON) -m tools.installed "git+file://$(CURDIR)@$$(git rev-parse HEAD)"

test-windows: package-all setup-wine
	tools/wine.sh

test-qgis-3.40: setup-test setup-debootstrap library
	tools/in_debian.sh trixie 3.40 $(ARGS)

test-qgis-3.44: setup-test setup-debootstrap library
	tools/in_debian.sh testing 3.44 $(ARGS)

# ONLY="wkb obj" runs just those targets, and TIME=60 each for that many seconds.
fuzz:
	fuzz/run.sh $(or $(TIME),600) $(ONLY)

# ONLY="polygons extrusion" runs just those modules of benches/.
bench: setup-test setup-bench setup-debootstrap library
	$(VENV)/python -m benches $(ONLY)

$(SETUPS): setup-%:
	@tools/setup.sh $*

clean:
	rm -rf build dist target
