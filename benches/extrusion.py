"""How extrusion to 4D grows with the town."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from benches import workloads
from benches.measure import Row, cost_of, times_as_long
from qgis_plugin import binding
from tools import headless


def library(name: str) -> Callable[[], binding.Model]:
    wkb, rows = workloads.read(name)
    heights = [[(0, row["height"])] for row in rows]
    years = [[(row["built"], row["demolished"])] for row in rows]

    def extrude() -> binding.Model:
        solids, _ = binding.extrude_polygons(binding.Geometries.from_wkb(wkb), heights)
        return binding.extrude_model(solids, years)[0]

    return extrude


def in_processing(name: str) -> Callable[[], Any]:
    headless.start()
    import processing

    def extrude() -> Any:
        outputs = {"OUTPUT": "TEMPORARY_OUTPUT", "OUTPUT_MODEL": "TEMPORARY_OUTPUT"}
        footprints = {"INPUT": str(workloads.path_of(name)), "END": "height"}
        solids = processing.run("ndgis:extrude", {**footprints, **outputs})
        dates = {"MODEL": solids["OUTPUT_MODEL"], "START": "built", "END": "demolished"}
        return processing.run("ndgis:extrudemodel", {**dates, **outputs})

    return extrude


def run() -> Iterator[Row]:
    for name in ("city", "city_x10"):
        workloads.path_of(name)
    for label, prepare in (("library", library), ("Processing", in_processing)):
        large, small = cost_of(prepare, "city_x10"), cost_of(prepare, "city")
        yield times_as_long(
            f"`city_x10` to 4D, {label}", large, "`city`", small, "12\u00d7, 1.5 GB"
        )
