"""Repairing Rotterdam's buildings, against the time that val3dity takes to validate them."""

from __future__ import annotations

import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benches.measure import Row, cost_of, cost_of_program, not_run, times_as_long
from benches.workloads import ROTTERDAM
from qgis_plugin.binding import Geometries
from qgis_plugin.binding.solid_files import export_solids, import_solids
from qgis_plugin.binding.solid_repair import repair_solids


def repairing(path: Path) -> Callable[[], list[bytes]]:
    def repair() -> list[bytes]:
        given = Geometries.from_wkb(import_solids(path).objects.geometries())
        return repair_solids(given)[0].geometries()

    return repair


def write_ten_times(path: Path) -> Path:
    """The copies lie on top of each other, as each building is repaired and validated alone."""
    city = json.loads(ROTTERDAM.read_text())
    objects = city["CityObjects"].items()
    city["CityObjects"] = {f"{key}-{copy}": one for copy in range(10) for key, one in objects}
    path.write_text(json.dumps(city, separators=(",", ":")))
    return path


def beside_val3dity(workload: str, given: Path, result: Path) -> Iterator[Row]:
    ours = cost_of(repairing, given)
    if not shutil.which("val3dity"):
        yield workload, str(ours), "val3dity is not on PATH", ""
        return
    export_solids(result, Geometries.from_wkb(repairing(given)()))
    for peer, path in (("val3dity, input", given), ("val3dity, result", result)):
        theirs = min(cost_of_program(["val3dity", path])[0] for _ in range(3))
        yield times_as_long(workload, ours, peer, theirs)


def run() -> Iterator[Row]:
    workload = "read and repair Rotterdam"
    if not ROTTERDAM.exists():
        yield not_run(f"{workload}, real")
        return
    with tempfile.TemporaryDirectory() as folder:
        larger, result = Path(folder) / "larger.city.json", Path(folder) / "result.city.json"
        yield from beside_val3dity(f"{workload}, real", ROTTERDAM, result)
        label = f"{workload} ten times over, real and repeated"
        yield from beside_val3dity(label, write_ten_times(larger), result)
