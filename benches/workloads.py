"""The benchmark workloads, seeded or real, each made once as a GeoPackage."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import shapely
from osgeo import gdal, ogr, osr

ORIGIN = np.array([4_000_000.0, 3_000_000.0])
EPSG = 3035
FOLDER = Path(__file__).resolve().parent.parent / "build/workloads"
DATA = FOLDER.parents[2] / "shared/data"
ROTTERDAM = DATA / "rotterdam.city.json"

# Polygons, and columns by name.
Workload = tuple[list[shapely.Polygon], dict[str, np.ndarray]]


def blob(rng: np.random.Generator, centre: np.ndarray, radius: float, n: int) -> np.ndarray:
    """A star-shaped, hence simple, ring with detail at every scale down to its edges."""
    spectrum = np.zeros(n // 2 + 1, complex)
    k = np.arange(2, len(spectrum))
    spectrum[2:] = np.exp(2j * np.pi * rng.random(len(k))) / k**1.5
    wobble = np.fft.irfft(spectrum, n)
    r = radius * (1 + 0.15 * wobble / np.abs(wobble).max())
    angle = np.linspace(0, 2 * np.pi, n, endpoint=False)
    return centre + np.c_[r * np.cos(angle), r * np.sin(angle)]


def tangle(rng: np.random.Generator, ring: np.ndarray, count: int) -> None:
    """Swap neighbouring vertices, which makes about half of the places cross themselves."""
    for i in rng.choice(len(ring) - 1, count, replace=False):
        ring[[i, i + 1]] = ring[[i + 1, i]]


def big_polygon(rng: np.random.Generator, times: int) -> Workload:
    """One invalid polygon, `times` the size of CORINE's largest: 1.19M vertices, 7,672 holes."""
    shell = blob(rng, ORIGIN, 100_000 * times**0.5, 280_000 * times)
    tangle(rng, shell, 200 * times)
    holes, side = [], round(88 * times**0.5)
    for i in range(7_672 * times):
        centre = ORIGIN + (np.array(divmod(i, side)) - side // 2) * 1_300
        holes.append(blob(rng, centre, 450, 118))
        if i % 20 == 0:
            tangle(rng, holes[-1], 2)
    return [shapely.Polygon(shell, holes)], {}


def small_polygons(rng: np.random.Generator, count: int) -> Workload:
    """Polygons of 16 vertices; one in ten has had two vertices swapped."""
    polygons = []
    for i in range(count):
        ring = blob(rng, ORIGIN + np.array(divmod(i, 450)) * 30, 10, 16)
        if i % 10 == 0:
            tangle(rng, ring, 1)
        polygons.append(shapely.Polygon(ring))
    return polygons, {"n": np.arange(len(polygons))}


def coverage(rng: np.random.Generator, side: int) -> Workload:
    """side x side parcels of 104 vertices; one border in five is 0.3 m off its neighbour's."""
    corners = ORIGIN + 200 * np.indices((side + 1, side + 1)).transpose(1, 2, 0)
    corners = corners + rng.uniform(-30, 30, corners.shape)
    t = np.linspace(0, 1, 27)[:, None]

    def borders(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        points = a[:, :, None] * (1 - t) + b[:, :, None] * t
        points[:, :, 1:-1] += rng.uniform(-1.5, 1.5, points[:, :, 1:-1].shape)
        return points

    along_x = borders(corners[:-1], corners[1:])
    along_y = borders(corners[:, :-1], corners[:, 1:])
    polygons = []
    for i, j in np.ndindex(side, side):
        sides = [along_x[i, j], along_y[i + 1, j], along_x[i, j + 1][::-1], along_y[i, j][::-1]]
        sides = [s[:-1].copy() for s in sides]
        for s in sides[:2]:
            if rng.random() < 0.2:
                s[1:] += rng.uniform(-0.3, 0.3, s[1:].shape)
        polygons.append(shapely.Polygon(np.vstack(sides)))
    return polygons, {"n": np.arange(len(polygons))}


def city(rng: np.random.Generator, count: int) -> Workload:
    """Turned terraces of ten houses. Depths differ, so corners lie on a neighbour's wall."""
    polygons = []
    for row in range(count // 10):
        angle = rng.uniform(0, np.pi)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        centre = ORIGIN + np.array(divmod(row, 100)) * 80
        for x in range(-30, 30, 6):
            depth = rng.integers(8, 14)
            ring = np.array([[x, 0], [x + 6, 0], [x + 6, depth], [x, depth]], float)
            polygons.append(shapely.Polygon(centre + ring @ turn))
    built = rng.integers(1900, 2020, count)
    columns = {
        "height": rng.integers(30, 200, count) / 10,
        "built": built,
        "demolished": built + rng.integers(20, 150, count),
    }
    return polygons, columns


WORKLOADS: dict[str, Callable[[np.random.Generator], Workload]] = {
    "big_polygon": lambda rng: big_polygon(rng, 1),
    "big_polygon_x10": lambda rng: big_polygon(rng, 10),
    "small_polygons": lambda rng: small_polygons(rng, 200_000),
    "small_polygons_x10": lambda rng: small_polygons(rng, 2_000_000),
    "coverage": lambda rng: coverage(rng, 80),
    "coverage_x10": lambda rng: coverage(rng, 253),
    "city": lambda rng: city(rng, 10_000),
    "city_x10": lambda rng: city(rng, 100_000),
}


class Real(NamedTuple):
    """A layer of a file under `DATA`."""

    file: str
    query: str
    # A file too small to time is laid out this many times, side by side.
    copies: int = 1


_DELFT = "SELECT ex_height AS height, ex_built AS built, ex_destroy AS demolished FROM tud_merged"
REAL = {
    "countries": Real("countries.gpkg", "SELECT * FROM scale_10m"),
    "tokyo": Real("tokyo/tokyomet262.shp", "SELECT * FROM tokyomet262"),
    "helsinki_x300": Real("helsinki.gpkg", "SELECT * FROM buildings", 300),
    "delft": Real("delft_campus/tud_merged.shp", _DELFT),
    "delft_x100": Real("delft_campus/tud_merged.shp", _DELFT, 100),
}


def is_here(name: str) -> bool:
    return name not in REAL or (DATA / REAL[name].file).exists()


def label(name: str, task: str) -> str:
    """A row's title, which says whether its data is real."""
    if name not in REAL:
        return f"`{name}`, {task}, synthetic"
    return f"`{name}`, {task}, real" + " and repeated" * (REAL[name].copies > 1)


def path_of(name: str) -> Path:
    path = FOLDER / f"{name}.gpkg"
    if not path.exists():
        FOLDER.mkdir(parents=True, exist_ok=True)
        partial = FOLDER / f"{name}.partial.gpkg"
        partial.unlink(missing_ok=True)
        if name in REAL:
            _copy(partial, name, REAL[name])
        else:
            _write(partial, name, WORKLOADS[name](np.random.default_rng(1)))
        partial.rename(path)
    return path


def shapefile_of(name: str) -> Path:
    folder, partial = FOLDER / f"{name}_shp", FOLDER / f"{name}_shp.partial"
    if not folder.exists():
        gdal.VectorTranslate(str(partial), str(path_of(name)), format="ESRI Shapefile")
        partial.rename(folder)
    return folder / f"{name}.shp"


def _copy(path: Path, name: str, real: Real) -> None:
    options = {"SQLStatement": real.query, "layerName": name, "geometryType": "PROMOTE_TO_MULTI"}
    dataset = gdal.VectorTranslate(str(path), str(DATA / real.file), format="GPKG", **options)
    layer = dataset.GetLayer()
    originals, (west, east, south, north) = list(layer), layer.GetExtent()
    shapes = shapely.from_wkb([_wkb_of(one) or None for one in originals])
    stride = 1.1 * np.array([east - west, north - south])
    layer.StartTransaction()
    for copy in range(1, real.copies):
        shift = stride * divmod(copy, 20)
        for feature, shape in zip(originals, shapely.transform(shapes, shift.__add__)):
            feature.SetFID(ogr.NullFID)
            feature.SetGeometry(shape and ogr.CreateGeometryFromWkb(shape.wkb))
            layer.CreateFeature(feature)
    layer.CommitTransaction()


def _wkb_of(feature: ogr.Feature) -> bytes:
    return bytes(feature.geometry().ExportToIsoWkb()) if feature.geometry() else b""


def _write(path: Path, name: str, workload: Workload) -> None:
    polygons, columns = workload
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(EPSG)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer(name, crs, ogr.wkbPolygon)
    for column, values in columns.items():
        kind = ogr.OFTReal if values.dtype.kind == "f" else ogr.OFTInteger64
        layer.CreateField(ogr.FieldDefn(column, kind))
    layer.StartTransaction()
    for row, polygon in enumerate(polygons):
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(ogr.CreateGeometryFromWkb(polygon.wkb))
        for column, values in columns.items():
            feature.SetField(column, values[row].item())
        layer.CreateFeature(feature)
    layer.CommitTransaction()


def read(name: str) -> tuple[list[bytes], list[dict[str, Any]]]:
    """Each feature's WKB, and its attributes."""
    dataset = ogr.Open(str(path_of(name)))
    rows = [(_wkb_of(f), f.items()) for f in dataset.GetLayer()]
    return [row[0] for row in rows], [row[1] for row in rows]
