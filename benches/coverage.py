"""Coverage repair beside mapshaper and GEOS.

GEOS takes minutes on `coverage_x10`, so it runs there only if NDGIS_BENCH_SLOW is set.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from subprocess import DEVNULL, PIPE
from typing import Any

import shapely
from osgeo import gdal

from benches import workloads
from benches.measure import Cost, Row, cost_of, faster, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.coverage import repair_coverage
from tools import headless

# For GEOS. Like mapshaper, ndgis estimates its own.
GAP_WIDTH = 1.0
MAPSHAPER = workloads.FOLDER.parent / "mapshaper"


def library(name: str) -> Callable[[], Any]:
    wkb, _ = workloads.read(name)
    return lambda: repair_coverage(binding.Geometries.from_wkb(wkb))


def geos(name: str) -> Callable[[], Any]:
    polygons = shapely.from_wkb(workloads.read(name)[0])
    return lambda: shapely.coverage_clean(polygons, gap_width=GAP_WIDTH)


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
    start = time.perf_counter()
    with subprocess.Popen([program, *steps], stdout=PIPE, stderr=DEVNULL, text=True) as process:
        marks = {line.strip(): time.perf_counter() for line in process.stdout or ()}
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return Cost(marks["end"] - marks["start"], 0), Cost(time.perf_counter() - start, 0)


def run() -> Iterator[Row]:
    large = str(workloads.path_of("coverage_x10"))
    workloads.path_of("coverage")
    ours = {name: cost_of(library, name) for name in ("coverage", "coverage_x10")}
    label = "`coverage_x10`, library"
    yield times_as_long(label, ours["coverage_x10"], "`coverage`", ours["coverage"], "12\u00d7")
    for name in ours if os.environ.get("NDGIS_BENCH_SLOW") else ["coverage"]:
        peer = f"GEOS {shapely.geos_version_string} coverage_clean"
        yield faster(f"`{name}`, library", ours[name], peer, cost_of(geos, name, repeats=1))

    program = installed_mapshaper()
    if isinstance(program, str):
        yield label, str(ours["coverage_x10"]), f"mapshaper: not run, as {program}", "", ""
        return
    with tempfile.TemporaryDirectory() as folder:
        # Shapefiles are what mapshaper reads and writes fastest.
        source, target = f"{folder}/in.shp", f"{folder}/out.shp"
        gdal.VectorTranslate(source, large, format="ESRI Shapefile")
        cleaning, whole = mapshaper(program, source, f"{folder}/peer.shp")
        yield faster(label, ours["coverage_x10"], "mapshaper -clean", cleaning, "10\u00d7, 1 GB")
        processed = cost_of(file_to_file, source, target, repeats=2)
        label = "`coverage_x10`, Processing, file to file"
        yield faster(label, processed, "mapshaper", whole, "4\u00d7")
