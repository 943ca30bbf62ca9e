"""Repairing Rotterdam's buildings, against the time that val3dity takes to validate them."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benches.measure import Row, cost_of, times_as_long
from qgis_plugin.binding import Geometries
from qgis_plugin.binding.solid_files import export_solids, import_solids
from qgis_plugin.binding.solid_repair import repair_solids

ROTTERDAM = Path(__file__).parents[2] / "shared/data/rotterdam.city.json"


def _repaired() -> list[bytes]:
    given = Geometries.from_wkb(import_solids(ROTTERDAM).objects.geometries())
    return repair_solids(given)[0].geometries()


def _ours() -> Callable[[], Any]:
    return _repaired


def _val3dity(path: Path) -> Callable[[], Any]:
    return lambda: subprocess.run(["val3dity", path], capture_output=True, check=True, timeout=80)


def run() -> Iterator[Row]:
    workload = "read and repair Rotterdam"
    if not ROTTERDAM.exists():
        yield workload, "skipped: ../shared is absent", "", "", ""
        return
    ours = cost_of(_ours)
    if not shutil.which("val3dity"):
        yield workload, str(ours), "val3dity is not on PATH", "", ""
        return
    yield times_as_long(workload, ours, "val3dity, input", cost_of(_val3dity, ROTTERDAM), "1\u00d7")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "repaired.city.json"
        export_solids(path, Geometries.from_wkb(_repaired()))
        yield times_as_long(workload, ours, "val3dity, result", cost_of(_val3dity, path), "1\u00d7")
