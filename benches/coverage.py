"""Coverage repair and validation in the library, beside mapshaper and GEOS."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

from benches import mapshaper, workloads
from benches.measure import Cost, Row, cost_of, cost_within_patience, faster, not_run, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.coverage import Split180, repair_coverage, validate_coverage

# For GEOS, in metres. Like mapshaper, ndgis needs none.
GAP_WIDTH = 1.0


def library(name: str) -> Callable[[], Any]:
    wkb, _ = workloads.read(name)
    # As the plugin calls it for a layer in degrees.
    options = {"split_180": Split180.WHERE_COVERING} if name == "countries" else {}
    return lambda: repair_coverage(binding.Geometries.from_wkb(wkb), **options)


def strait(count: int) -> Callable[[], Any]:
    """Two rough, turned shores of `count` vertices each, 1000 long and 100 apart."""
    rng, x = np.random.default_rng(1), np.linspace(0, 1000, count)
    rings = [
        np.r_[np.c_[x, shore + rng.uniform(0, 1000 / count, count)], [[1000, back], [0, back]]]
        for shore, back in ((0, -500), (100, 600))
    ]
    wkb = [shapely.Polygon(ring @ np.array([[0.8, 0.6], [-0.6, 0.8]])).wkb for ring in rings]
    return lambda: repair_coverage(binding.Geometries.from_wkb(wkb), 150)


def geos(name: str) -> Callable[[], Any]:
    polygons = shapely.from_wkb(workloads.read(name)[0])
    return lambda: shapely.coverage_clean(polygons, gap_width=GAP_WIDTH)


def validation(name: str) -> Callable[[], Any]:
    wkb, _ = workloads.read(name)
    return lambda: validate_coverage(binding.Geometries.from_wkb(wkb))


def geos_validation(name: str) -> Callable[[], Any]:
    polygons = shapely.from_wkb(workloads.read(name)[0])
    return lambda: shapely.coverage_invalid_edges(polygons, gap_width=GAP_WIDTH)


def beside_mapshaper(name: str, ours: Cost) -> Row:
    label = workloads.label(name, "repair")
    if reason := mapshaper.why_missing():
        return not_run(f"{label}, beside mapshaper", reason)
    with tempfile.TemporaryDirectory() as folder:
        source = str(workloads.shapefile_of(name))
        cleaning, _ = mapshaper.clean(source, f"{folder}/out.shp")
    return faster(label, ours, "mapshaper's `-clean` step", cleaning)


def beside_geos(name: str, ours: Cost) -> Iterator[Row]:
    peer = f"GEOS {shapely.geos_version_string}"
    # Cleaning `coverage_x10` takes GEOS many minutes.
    if name != "coverage_x10":
        theirs = cost_within_patience(geos, name)
        yield faster(workloads.label(name, "repair"), ours, f"{peer} coverage_clean", theirs)
    ours, theirs = cost_of(validation, name), cost_of(geos_validation, name, repeats=2)
    yield faster(workloads.label(name, "validate"), ours, f"{peer} coverage_invalid_edges", theirs)


def run() -> Iterator[Row]:
    costs = {}
    for name in ("coverage", "tokyo", "coverage_x10", "countries"):
        if not workloads.is_here(name):
            yield not_run(workloads.label(name, "repair"))
            continue
        workloads.path_of(name)
        costs[name] = cost_of(library, name)
        yield beside_mapshaper(name, costs[name])
        if name != "countries":  # in degrees, and with rings that jump across 180°
            yield from beside_geos(name, costs[name])
    label = workloads.label("coverage_x10", "repair")
    yield times_as_long(label, costs["coverage_x10"], "`coverage`", costs["coverage"])
    fine, coarse = cost_of(strait, 500_000), cost_of(strait, 50_000)
    yield times_as_long("a strait of a million vertices, synthetic", fine, "a tenth", coarse)
