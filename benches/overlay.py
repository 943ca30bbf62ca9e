"""Overlays beside GEOS and manifold3d, and how they grow with the town. All are library calls."""

from __future__ import annotations

import array
from collections.abc import Callable, Iterator
from typing import Any

import manifold3d
import numpy as np
import shapely
from osgeo import ogr

from benches import extrusion, workloads
from benches.measure import Row, cost_of, not_run, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.solid_files import import_solids
from qgis_plugin.binding.solid_repair import repair_solids
from tools.judges import as_meshes, folded_limit, sloping_limit

DATA = workloads.DATA
FOOT = 0.3048
POINTS = 1_000_000


def _airspace() -> tuple[Any, np.ndarray, binding.Model]:
    """The polygons, their floors and ceilings, and their model."""
    dataset = ogr.Open(str(DATA / "airspace.gpkg"))
    rows = [*dataset.GetLayerByName("volumes")]
    wkb = [bytes(row.geometry().ExportToIsoWkb()) for row in rows]
    heights = [[(row["floor_ft"] * FOOT, row["ceiling_ft"] * FOOT)] for row in rows]
    model = binding.extrude_polygons(binding.Geometries.from_wkb(wkb), heights)[0]
    kept = model.sources()
    return shapely.make_valid(shapely.from_wkb(wkb))[kept], np.array(heights)[kept, 0], model


def conflicts() -> Callable[[], Any]:
    model = _airspace()[2]
    return lambda: binding.intersection(model)


def conflicts_by_geos(is_told: bool) -> Callable[[], Any]:
    """Unless it is told which pairs overlap, it takes those whose boxes and heights do."""
    polygons, heights, model = _airspace()
    pieces = binding.intersection(model).pieces
    known = np.array([pieces.integers(side) for side in ("first", "second")])

    def candidates() -> np.ndarray:
        a, b = pairs = shapely.STRtree(polygons).query(polygons)
        return pairs[:, (a < b) & (heights[a, 0] < heights[b, 1]) & (heights[b, 0] < heights[a, 1])]

    return lambda: shapely.area(shapely.intersection(*polygons[known if is_told else candidates()]))


def tile() -> list[Any]:
    """The buildings of the 3DBAG tile, repaired."""
    given = import_solids(DATA / "3dbag_tile.city.json").objects.geometries()
    return [*shapely.from_wkb(repair_solids(binding.Geometries.from_wkb(given))[0].geometries())]


def _with_limit(is_folded: bool) -> list[Any]:
    """The buildings, and last the space under the limit."""
    solids = tile()
    return [*solids, (folded_limit if is_folded else sloping_limit)(solids)]


def _model_of(solids: list[Any]) -> binding.Model:
    geometries = binding.Geometries.from_wkb(shapely.to_wkb(solids, flavor="iso"))
    return binding.build_solids(geometries, range(len(solids)), 1e-6)[0]


def cutting(is_folded: bool) -> Callable[[], Any]:
    *buildings, limit = _with_limit(is_folded)
    models = _model_of(buildings), _model_of([limit])
    return lambda: binding.difference(*models)


def cutting_by_manifold3d(is_folded: bool) -> Callable[[], Any]:
    """From triangles to triangles."""
    *buildings, limit = as_meshes(_with_limit(is_folded))
    cutter = manifold3d.Manifold(limit)
    return lambda: [(manifold3d.Manifold(one) - cutter).to_mesh64() for one in buildings]


def _points(name: str, count: int) -> tuple[Any, np.ndarray]:
    """The footprints, and X, Y, Z and a year for points scattered around them."""
    rng, footprints = np.random.default_rng(1), shapely.from_wkb(workloads.read(name)[0])
    centres = shapely.get_coordinates(shapely.centroid(footprints))
    around = rng.uniform([-10, -10, 0, 1900], [10, 10, 20, 2100], (count, 4))
    around[:, :2] += centres[rng.integers(0, len(centres), count)]
    return footprints, around


def locating(name: str, count: int) -> Callable[[], Any]:
    model, xyzm = extrusion.library(name)(), array.array("d", _points(name, count)[1].tobytes())
    return lambda: binding.locate_points(model, xyzm)


def locating_by_geos(name: str, count: int) -> Callable[[], Any]:
    """The quicker way round: the points are in the tree, and the polygons are prepared."""
    footprints, xyzm = _points(name, count)
    points = shapely.points(xyzm[:, :2])
    return lambda: shapely.STRtree(points).query(footprints, "contains")


def overlaying(operation: str, name: str) -> Callable[[], Any]:
    """The 4D town with districts of 500 m, or by ten buildings in a row."""
    model = extrusion.library(name)()
    x, y = model.axes()[:2]
    corners = np.mgrid[x.min : x.max : 500, y.min : y.max : 500].reshape(2, -1)
    squares = shapely.to_wkb(shapely.box(*corners, *(corners + 500)))
    zones = binding.model_from_polygons(binding.Geometries.from_wkb(squares))[0]
    every_other = binding.select(zones, range(0, len(squares), 2))
    terraces, decades = [n // 10 for n in model.sources()], range(1900, 2200, 10)
    return {
        "intersection": lambda: binding.intersection(model, zones),
        "difference": lambda: binding.difference(model, every_other),
        "dissolve": lambda: binding.dissolve(model, terraces),
        "summarise": lambda: binding.summarise(model, zones=zones, axis="time", stops=decades),
    }[operation]


def beside_peers() -> Iterator[Row]:
    ours = cost_of(conflicts, repeats=20)
    for is_told, peer in enumerate(("GEOS in 2D, same candidates", "GEOS in 2D, told the pairs")):
        theirs = cost_of(conflicts_by_geos, is_told, repeats=20)
        yield times_as_long("intersections of the airspace, real", ours, peer, theirs)
    for is_folded, limit in enumerate(("a sloping limit", "a limit that folds every 10 m")):
        ours, theirs = cost_of(cutting, is_folded), cost_of(cutting_by_manifold3d, is_folded)
        yield times_as_long(f"3DBAG tile above {limit}, real", ours, "manifold3d", theirs)


def run() -> Iterator[Row]:
    yield from beside_peers() if DATA.exists() else [not_run("airspace and 3DBAG tile, real")]
    for name, large_name in (("city", "city_x10"), ("delft", "delft_x100")):
        label = workloads.label(name, "a million points in 4D")
        if not workloads.is_here(name):
            yield not_run(label)
            continue
        ours, theirs = cost_of(locating, name, POINTS), cost_of(locating_by_geos, name, POINTS)
        yield times_as_long(label, ours, "GEOS's tree, in 2D", theirs)
        for operation in ("intersection", "difference", "dissolve", "summarise"):
            small = cost_of(overlaying, operation, name)
            large = cost_of(overlaying, operation, large_name, repeats=2)
            label = workloads.label(large_name, f"{operation} in 4D")
            yield times_as_long(label, large, f"`{name}`", small)
