"""The memory that extruding dated versions of countries takes, and how it grows with repeats."""

from __future__ import annotations

import itertools
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from osgeo import ogr, osr

from benches import workloads
from benches.measure import Cost, Row, cost_of, not_run
from tools import headless

COUNTRIES = workloads.DATA / "countries.gpkg"
REAL = "real, with made-up dates"
COLUMNS, ROWS, BORDER_EDGES, VERSIONS = 25, 10, 430, 700
FIRST_DAY, LAST_DAY = np.datetime64("1886-01-01"), np.datetime64("2020-01-01")

# A shape, its first day, and the day on which it is gone.
Version = tuple[shapely.Geometry, np.datetime64, np.datetime64]


def synthetic(rng: np.random.Generator) -> list[Version]:
    """700 versions of 250 countries, with 1.2 million vertices in degrees, as CShapes has.

    Each event gives two neighbours a new border. Their other borders stay.
    """
    corners = np.indices((COLUMNS + 1, ROWS + 1)).transpose(1, 2, 0) * 10.0 - [125, 50]
    corners += rng.uniform(-1, 1, corners.shape)
    t = np.linspace(0, 1, BORDER_EDGES + 1)[:, None]

    def border(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        walk = np.cumsum(rng.normal(0, 0.002, t.shape), axis=0)
        aside = np.clip(walk, -0.1, 0.1) * 4 * t * (1 - t)
        return (a * (1 - t) + b * t + aside * (b - a)[::-1] * [1, -1]).round(6)

    south = {(i, j): border(*corners[i : i + 2, j]) for i, j in np.ndindex(COLUMNS, ROWS + 1)}
    west = {(i, j): border(*corners[i, j : j + 2]) for i, j in np.ndindex(COLUMNS + 1, ROWS)}
    since = dict.fromkeys(np.ndindex(COLUMNS, ROWS), FIRST_DAY)
    versions = []

    def close(i: int, j: int, day: np.datetime64) -> None:
        sides = south[i, j], west[i + 1, j], south[i, j + 1][::-1], west[i, j][::-1]
        versions.append((shapely.Polygon(np.vstack([s[:-1] for s in sides])), since[i, j], day))
        since[i, j] = day

    days = np.arange(FIRST_DAY, LAST_DAY)[100::100]
    for day in np.sort(rng.choice(days, (VERSIONS - len(since)) // 2, replace=False)):
        i, j = int(rng.integers(1, COLUMNS)), int(rng.integers(ROWS))
        close(i - 1, j, day)
        close(i, j, day)
        west[i, j] = border(*corners[i, j : j + 2])
    for i, j in np.ndindex(COLUMNS, ROWS):
        close(i, j, LAST_DAY)
    return versions


def real(rng: np.random.Generator) -> list[Version]:
    """Today's countries, each in three versions that end on made-up days."""
    dataset, versions = ogr.Open(str(COUNTRIES)), []
    days = np.arange(FIRST_DAY, LAST_DAY)[100::100]
    for feature in dataset.GetLayer():
        shape = shapely.from_wkb(bytes(feature.geometry().ExportToIsoWkb()))
        stops = [FIRST_DAY, *np.sort(rng.choice(days, 2, replace=False)), LAST_DAY]
        versions += [(shape, start, end) for start, end in zip(stops, stops[1:])]
    return versions


def repeated(versions: list[Version], times: int) -> list[Version]:
    """Each version as several in a row, which adds no distinct edge."""
    return [
        (shape, start + (end - start) * n // times, start + (end - start) * (n + 1) // times)
        for (shape, start, end), n in itertools.product(versions, range(times))
    ]


def write(path: Path, versions: list[Version]) -> None:
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(4326)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer("versions", crs, ogr.wkbMultiPolygon)
    for name in ("start", "end"):
        layer.CreateField(ogr.FieldDefn(name, ogr.OFTDate))
    layer.StartTransaction()
    for shape, start, end in versions:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.ForceToMultiPolygon(ogr.CreateGeometryFromWkb(shape.wkb)))
        feature.SetField("start", str(start))
        feature.SetField("end", str(end))
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def to_files(path: Path) -> Callable[[], Any]:
    headless.start()
    import processing

    given = {"INPUT": str(path), "START": '"start"', "END": '"end"', "AXIS": "time"}
    outputs = {"OUTPUT": f"{path}.out.gpkg", "OUTPUT_MODEL": f"{path}.ndgis"}
    return lambda: processing.run("ndgis:extrude", {**given, **outputs})


def measured(versions: list[Version]) -> tuple[Cost, int]:
    """The cost of extruding them, and their number of vertices."""
    with tempfile.TemporaryDirectory() as folder:
        write(path := Path(folder, "versions.gpkg"), versions)
        cost = cost_of(to_files, path, repeats=1)
    return cost, int(shapely.get_num_coordinates([shape for shape, _, _ in versions]).sum())


def run() -> Iterator[Row]:
    versions = synthetic(np.random.default_rng(1))
    once, vertices = measured(versions)
    label = "{} versions of {} countries ({:.1f}M vertices) to a GeoPackage and a model, {}"
    yield label.format(VERSIONS, COLUMNS * ROWS, vertices / 1e6, "synthetic"), str(once), "", ""
    often, more = measured(repeated(versions, 4))
    extra = (often.megabytes - once.megabytes) * 2**20 / (more - vertices)
    growth = f"{often.megabytes / once.megabytes:.2f}\u00d7 the memory, {extra:.0f} B a vertex more"
    yield "those versions, each repeated 4 times, synthetic", str(often), f"once: {once}", growth
    if not COUNTRIES.exists():
        yield not_run(f"versions of countries, {REAL}")
        return
    versions = real(np.random.default_rng(1))
    cost, vertices = measured(versions)
    yield label.format(len(versions), len(versions) // 3, vertices / 1e6, REAL), str(cost), "", ""
