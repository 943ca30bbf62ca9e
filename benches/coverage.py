"""Coverage repair and validation beside mapshaper and GEOS."""

from __future__ import annotations

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from osgeo import gdal

from benches import workloads
from benches.measure import (
    Cost,
    Row,
    cost_of,
    cost_of_program,
    cost_of_slow_peer,
    faster,
    times_as_long,
)
from qgis_plugin import binding
from qgis_plugin.binding.coverage import Split180, repair_coverage, validate_coverage
from tools import headless

# For GEOS. Like mapshaper, ndgis needs none.
GAP_WIDTH = 1.0
MAPSHAPER = workloads.FOLDER.parent / "mapshaper"
COUNTRIES = workloads.ROTTERDAM.with_name("countries.gpkg")


def library(name: str) -> Callable[[], Any]:
    wkb, _ = workloads.read(name)
    return lambda: repair_coverage(binding.Geometries.from_wkb(wkb))


def countries() -> Callable[[], Any]:
    """As the plugin calls it for a layer in degrees."""
    dataset = gdal.OpenEx(str(COUNTRIES))
    shapes = (feature.geometry() for feature in dataset.GetLayer("scale_10m"))
    wkb = [bytes(shape.ExportToIsoWkb()) if shape else b"" for shape in shapes]
    return lambda: repair_coverage(
        binding.Geometries.from_wkb(wkb), split_180=Split180.WHERE_COVERING
    )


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


def file_to_file(source: str, target: str) -> Callable[[], Any]:
    headless.start()
    import processing

    parameters = {"INPUT": source, "OUTPUT": target}
    return lambda: processing.run("ndgis:repaircoverage", parameters)


def installed_mapshaper() -> Path | str:
    """The program, or why there is none."""
    program = MAPSHAPER / "node_modules/.bin/mapshaper"
    if not program.exists():
        if not shutil.which("npm"):
            return "npm is missing"
        # The optional packages only add formats, and need a compiler.
        options = ["--no-audit", "--no-fund", "--ignore-scripts", "--omit=optional"]
        command = ["npm", "install", "--prefix", str(MAPSHAPER), *options, "mapshaper"]
        subprocess.run(command, capture_output=True, check=False)
    return program if program.exists() else "npm could not install it"


def mapshaper(program: Path, source: str, target: str) -> tuple[Cost, Cost]:
    """The time of its clean command alone, and from file to file."""
    # It prints each marker as it gets there.
    steps = ["-i", source, "-print", "start", "-clean", "-print", "end", "-o", target]
    whole, marks = cost_of_program([program, *steps])
    return Cost(marks["end"] - marks["start"], 0), whole


def beside_mapshaper(name: str, path: Path, ours: Cost, aims: tuple[str, str]) -> Iterator[Row]:
    program, label = installed_mapshaper(), f"`{name}`, library"
    if isinstance(program, str):
        yield label, str(ours), f"mapshaper: not run, as {program}", "", ""
        return
    with tempfile.TemporaryDirectory() as folder:
        # Shapefiles are what mapshaper reads and writes fastest.
        source, target = f"{folder}/in.shp", f"{folder}/out.shp"
        gdal.VectorTranslate(source, str(path), format="ESRI Shapefile", layers=[name])
        cleaning, whole = mapshaper(program, source, f"{folder}/peer.shp")
        yield faster(label, ours, "mapshaper -clean", cleaning, aims[0])
        processed = cost_of(file_to_file, source, target)
        yield faster(f"`{name}`, Processing, file to file", processed, "mapshaper", whole, aims[1])


def run() -> Iterator[Row]:
    costs = []
    for name, aims in (("coverage", ("", "")), ("coverage_x10", ("10\u00d7, 1 GB", "8\u00d7"))):
        workloads.path_of(name)
        costs.append(ours := cost_of(library, name))
        peer = f"GEOS {shapely.geos_version_string} coverage_clean"
        yield faster(f"`{name}`, library", ours, peer, cost_of_slow_peer(geos, name))
        yield from beside_mapshaper(name, workloads.path_of(name), ours, aims)
        peer = f"GEOS {shapely.geos_version_string} coverage_invalid_edges"
        checking, theirs = cost_of(validation, name), cost_of(geos_validation, name)
        yield faster(f"validate `{name}`, library", checking, peer, theirs)
    yield times_as_long("`coverage_x10`, library", costs[1], "`coverage`", costs[0], "12\u00d7")
    if COUNTRIES.exists():
        yield from beside_mapshaper(
            "scale_10m", COUNTRIES, cost_of(countries), ("3\u00d7, 500 MB", "")
        )
    else:
        yield "`scale_10m`, library", "not run, as ../shared is not here", "", "", ""
    fine, coarse = cost_of(strait, 500_000), cost_of(strait, 50_000)
    yield times_as_long(
        "a strait of a million vertices", fine, "a tenth as many", coarse, "12\u00d7"
    )
