"""Installs the wheel and the ZIPs as users do, and runs repair, extrude and slice without Rust.

usage: python -m tools.installed REQUIREMENT   does so for what pip makes of that, such as a git URL
"""

from __future__ import annotations

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from tools import package, wheel

# Two triangles of 4 m² each, as one ring that crosses itself, and 3 m high.
BOW_TIE = "POLYGON((0 0, 4 4, 4 0, 0 4, 0 0))"
EXPECTED = {"parts": 2, "volume": 24, "area": 8}

_CHAIN = f"""
import json
from ndgis import binding

repaired, _ = binding.repair_polygons(binding.Geometries.from_wkt([{BOW_TIE!r}]))
(wkb,) = repaired.geometries()
solids, _ = binding.extrude_polygons(binding.Geometries.from_wkb([wkb]), [[(0, 3)]])
plan = binding.slice_model(solids, {{"z": 1}})
print(json.dumps({{"parts": wkb[5], "volume": solids.measure(), "area": plan.measure()}}))
"""


class Machine:
    """A home folder outside the checkout, with the system's programs less those of Rust."""

    def __init__(self, home: Path) -> None:
        self.home, self.profile = home, home / "profiles/default"
        # Where qpip has pip put what plugins require.
        self.qpip_folder = self.profile / "python/dependencies/{}.{}".format(*sys.version_info)
        self.programs = home / "bin"
        self.programs.mkdir(parents=True)
        for program in Path("/usr/bin").iterdir():
            if not program.name.startswith(("cargo", "rust")):
                (self.programs / program.name).symlink_to(program)

    def run(self, *command: Any, **variables: str) -> str:
        """What it printed. Raises RuntimeError with all its output if it fails."""
        environment = {"PATH": str(self.programs), "LC_ALL": "C.UTF-8", **variables}
        environment["QT_QPA_PLATFORM"] = "offscreen"
        for name in ("HOME", "XDG_RUNTIME_DIR", "QGIS_CUSTOM_CONFIG_PATH"):
            environment[name] = str(self.home)
        done = subprocess.run(
            command, cwd=self.home, env=environment, capture_output=True, text=True, timeout=300
        )
        if done.returncode:
            raise RuntimeError(done.stdout + done.stderr)
        return done.stdout

    def pip(self, python: Path, *arguments: Any) -> None:
        """`pip install` into that Python, which needs no pip of its own."""
        self.run(wheel.PYTHON, "-m", "pip", "--python", python, "install", "--no-index", *arguments)

    def new_python(self) -> Path:
        """A virtual environment with no packages at all."""
        self.run("python3", "-m", "venv", "--without-pip", "venv")
        return self.home / "venv/bin/python"

    def install_plugin(self, archive: Path) -> Path:
        return package.install(archive, self.profile) / "ndgis"

    def install_requirements(self, wheels: Path) -> None:
        """Those of the installed plugin, as qpip does, but from a folder of wheels."""
        requirements = self.profile / "python/plugins/ndgis/requirements.txt"
        options = "--target", self.qpip_folder, "--upgrade", "--find-links", wheels
        self.pip(wheel.PYTHON, *requirements.read_text().split(), *options)

    def chain_in_python(self, python: Path) -> dict[str, float]:
        return json.loads(self.run(python, "-c", _CHAIN))

    def process(self, algorithm: str, *parameters: str) -> None:
        # Debian 12's wrapper script passes a flag that the program refuses.
        program = shutil.which("qgis_process.bin", path=self.programs) or "qgis_process"
        self.run(program, "run", f"ndgis:{algorithm}", "--", *parameters)

    def chain_in_qgis(self) -> dict[str, float]:
        from osgeo import ogr

        def written(name: str) -> Any:
            source = ogr.Open(str(self.home / name))
            (feature,) = source.GetLayer()
            return feature.GetGeometryRef().Clone(), feature.items()

        with (self.home / "dirty.csv").open("w") as file:
            csv.writer(file).writerows([["WKT", "name"], [BOW_TIE, "bow tie"]])
        self.process("repairpolygons", "INPUT=dirty.csv", "OUTPUT=clean.gpkg")
        outputs = "OUTPUT=solids.gpkg", "OUTPUT_MODEL=solids.ndgis"
        self.process("extrude", "INPUT=clean.gpkg", "END=3", *outputs)
        self.process("slice", "MODEL=solids.ndgis", "AT=z=1", "OUTPUT=plan.gpkg")
        return {
            "parts": written("clean.gpkg")[0].GetGeometryCount(),
            "volume": written("solids.gpkg")[1]["volume"],
            "area": written("plan.gpkg")[0].GetArea(),
        }


def check(found: dict[str, float]) -> None:
    if any(abs(found[name] - value) > 1e-9 for name, value in EXPECTED.items()):
        raise RuntimeError(f"found {found}, and not {EXPECTED}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as home:
        machine = Machine(Path(home))
        python = machine.new_python()
        # Only this step has Rust. Its dependencies stay compiled for the next run.
        os.environ.setdefault("CARGO_TARGET_DIR", str(package.ROOT / "target/pip"))
        install = [wheel.PYTHON, "-m", "pip", "--python", python, "install", "--no-cache-dir"]
        subprocess.run([*install, sys.argv[1]], cwd=home, check=True)
        check(found := machine.chain_in_python(python))
        print(f"Repair, extrude and slice give {found}.")
