"""Extrusion beside SFCGAL, how it grows with the town, and what a slice costs beside it."""

from __future__ import annotations

import ctypes
import ctypes.util
from collections.abc import Callable, Iterator
from typing import Any

import shapely

from benches import workloads
from benches.measure import Row, cost_of, faster, not_run, times_as_long
from qgis_plugin import binding
from tools import headless

BUSIEST_YEAR = 1990


def library(name: str) -> Callable[[], binding.Model]:
    wkb, rows = workloads.read(name)
    heights = [[(0, row["height"])] for row in rows]
    years = [[(row["built"], row["demolished"])] for row in rows]

    def extrude() -> binding.Model:
        solids, _ = binding.extrude_polygons(binding.Geometries.from_wkb(wkb), heights)
        return binding.extrude_model(solids, years)[0]

    return extrude


def slicing(name: str) -> Callable[[], binding.Model]:
    model = library(name)()
    return lambda: binding.slice_model(model, {"time": BUSIEST_YEAR})


def to_solids(name: str) -> Callable[[], Any]:
    wkb, rows = workloads.read(name)
    heights = [[(0, row["height"])] for row in rows]
    return lambda: binding.to_layer(
        binding.extrude_polygons(binding.Geometries.from_wkb(wkb), heights)[0]
    )


def sfcgal(name: str) -> Callable[[], None]:
    """Only the extrusion is timed: its footprints are read first, and no solid is written."""
    peer = ctypes.CDLL(ctypes.util.find_library("SFCGAL"))
    peer.sfcgal_io_read_wkt.restype = peer.sfcgal_geometry_extrude.restype = ctypes.c_void_p
    peer.sfcgal_init()
    wkb, rows = workloads.read(name)
    polygons = shapely.get_geometry(shapely.from_wkb(wkb), 0)  # none has a second part
    texts = [text.encode() for text in shapely.to_wkt(polygons, -1)]
    footprints = [peer.sfcgal_io_read_wkt(text, ctypes.c_size_t(len(text))) for text in texts]

    def extrude() -> None:
        for footprint, row in zip(footprints, rows):
            offset = map(ctypes.c_double, (0, 0, row["height"]))
            solid = peer.sfcgal_geometry_extrude(ctypes.c_void_p(footprint), *offset)
            if not solid:
                raise RuntimeError("SFCGAL gave no solid")
            peer.sfcgal_geometry_delete(ctypes.c_void_p(solid))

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
    for name in ("city_x10", "delft_x100"):
        label = workloads.label(name, "to solids")
        if not workloads.is_here(name):
            yield not_run(label)
            continue
        workloads.path_of(name)
        yield faster(label, cost_of(to_solids, name), "SFCGAL", cost_of(sfcgal, name, repeats=1))
        ours, whole = cost_of(slicing, name), cost_of(library, name)
        yield times_as_long(workloads.label(name, "one time slice"), ours, "extruding it", whole)
    large, small = cost_of(library, "city_x10"), cost_of(library, "city")
    yield times_as_long(workloads.label("city_x10", "to 4D"), large, "`city`", small)
