"""Draping a town beside QGIS's zonal statistics."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from osgeo import gdal, ogr

from benches import workloads
from benches.measure import Row, cost_of, not_run, times_as_long
from tools import headless

_MINIMUM = 5


def _heights(name: str, title: str, cell: float, height: Callable[[Any, Any], Any]) -> str:
    """A tiled GeoTIFF under a workload. `height` takes x and y from its corner."""
    path = workloads.FOLDER / f"{name}_{title}.tif"
    if not path.exists():
        town = ogr.Open(str(workloads.path_of(name)))
        west, east, south, north = np.round(town.GetLayer().GetExtent())
        x = np.arange(cell / 2, east - west + 20, cell)
        y = np.arange(cell / 2, north - south + 20, cell)
        partial, driver = path.with_suffix(".partial"), gdal.GetDriverByName("GTiff")
        file = driver.Create(str(partial), len(x), len(y), 1, gdal.GDT_Float32, ["TILED=YES"])
        file.SetGeoTransform((west - 10, cell, 0, north + 10, 0, -cell))
        file.SetSpatialRef(town.GetLayer().GetSpatialRef())
        for row, own in enumerate(y):
            file.WriteRaster(0, row, len(x), 1, height(x, own).astype("f4").tobytes())
        del file
        partial.rename(path)
    return str(path)


def terrain(name: str) -> str:
    """Hills and bumps, in cells of 1 m."""

    def height(x: Any, y: Any) -> Any:
        return 20 * np.sin(x / 310) * np.cos(y / 270) + np.sin(x / 7 + y / 13) * np.sin(y / 9) / 2

    return _heights(name, "terrain", 1, height)


def rasters_between(name: str) -> dict[str, str]:
    """A flood that covers half of the terrain."""
    water = _heights(name, "water", 25, lambda x, y: (x + y) / 5000)
    return {"LOWER": terrain(name), "UPPER": water}


def in_processing(algorithm: str, parameters: dict[str, Any]) -> Callable[[], Any]:
    headless.start()
    import processing

    return lambda: processing.run(algorithm, {**parameters, "OUTPUT": "TEMPORARY_OUTPUT"})


def draping(name: str) -> Callable[[], Any]:
    """Both files are read through QGIS, as `extrude` does."""
    headless.start()
    from qgis.core import QgsRasterLayer, QgsVectorLayer

    from ndgis import binding
    from ndgis.algorithms.support.extrusion.raster_blocks import BlockReader
    from ndgis.algorithms.support.features.wkb import wkb_of

    def drape() -> Any:
        town = list(QgsVectorLayer(str(workloads.path_of(name))).getFeatures())
        blocks = BlockReader(QgsRasterLayer(terrain(name)), 1, "TERRAIN")
        ground = binding.Raster(blocks.columns, blocks.rows, blocks.geotransform, blocks.read)
        heights = [[(0.0, house["height"])] for house in town]
        return binding.extrude_on_terrain(
            binding.Geometries.from_wkb(wkb_of(town)), heights, ground
        )

    return drape


def run() -> Iterator[Row]:
    for name, kind in (("city_x10", "synthetic"), ("delft", "real, on a synthetic terrain")):
        if not workloads.is_here(name):
            yield not_run(f"`{name}`, draping, {kind}")
            continue
        town, ground = {"INPUT": str(workloads.path_of(name))}, terrain(name)
        lowest = {**town, "INPUT_RASTER": ground, "RASTER_BAND": 1, "STATISTICS": [_MINIMUM]}
        peer = "QGIS's zonal minimum", cost_of(in_processing, "native:zonalstatisticsfb", lowest)
        label = f"`{name}`, draping on cells of 1 m"
        yield times_as_long(f"{label}, to a model, {kind}", cost_of(draping, name), *peer)
        draped = {**town, "END": "height", "TERRAIN": ground}
        whole = cost_of(in_processing, "ndgis:extrude", draped)
        yield times_as_long(f"{label}, to a layer in Processing, {kind}", whole, *peer)
