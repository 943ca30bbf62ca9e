"""Extrusion beside SFCGAL, how it grows with the town, and what a slice costs beside it."""

from __future__ import annotations

import ctypes
import ctypes.util
from collections.abc import Callable, Iterator
from typing import Any

import shapely

from benches import workloads
from benches.measure import Row, cost_of, faster, times_as_long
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
    texts = [text.encode() for text in shapely.to_wkt(shapely.from_wkb(wkb), -1)]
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
    for name in ("city", "city_x10"):
        workloads.path_of(name)
        ours, theirs = cost_of(to_solids, name), cost_of(sfcgal, name, repeats=1)
        yield faster(f"`{name}` to solids, library", ours, "SFCGAL", theirs, "10\u00d7")
    ours, whole = cost_of(slicing, "city_x10"), cost_of(library, "city_x10")
    yield times_as_long("one time slice of `city_x10`", ours, "extruding it", whole, "0.1\u00d7")
    for label, prepare in (("library", library), ("Processing", in_processing)):
        large, small = cost_of(prepare, "city_x10"), cost_of(prepare, "city")
        yield times_as_long(
            f"`city_x10` to 4D, {label}", large, "`city`", small, "12\u00d7, 1.5 GB"
        )
