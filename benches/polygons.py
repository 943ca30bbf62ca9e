"""Polygon repair beside GEOS."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

from benches import workloads
from benches.measure import Row, cost_of, cost_within_patience, faster, not_run
from qgis_plugin import binding

CORINE = workloads.FOLDER.parents[2] / "shared/data/corine_polygon.geojson"
PEER = f"GEOS {shapely.geos_version_string} structure"
RING_VERTICES = 2**20
RADIUS = 100_000
TANGLES = 200


def radial(radii: np.ndarray) -> np.ndarray:
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)])


def smooth(_: np.random.Generator) -> np.ndarray:
    """Seven lobes. Its monotone chains are long, which suits GEOS best."""
    return radial(RADIUS * (1 + 0.1 * np.sin(np.linspace(0, 14 * np.pi, RING_VERTICES))))


def noisy(rng: np.random.Generator) -> np.ndarray:
    """A circle with a metre of noise, on vertices 0.6 m apart."""
    return radial(rng.normal(RADIUS, 1, RING_VERTICES))


def coastline(rng: np.random.Generator) -> np.ndarray:
    """A fractal by midpoint displacement, which also crosses itself here and there."""
    ring = radial(np.full(4, RADIUS))
    while len(ring) < RING_VERTICES:
        edges = np.roll(ring, -1, axis=0) - ring
        aside = edges[:, ::-1] * [-1, 1] * rng.uniform(-0.3, 0.3, (len(ring), 1))
        ring = np.stack([ring, ring + edges / 2 + aside], axis=1).reshape(-1, 2)
    return ring


def far(rng: np.random.Generator) -> np.ndarray:
    """Detail at every scale, turned, far from the origin, and rounded to millimetres."""
    turn = np.array([[np.cos(0.6), np.sin(0.6)], [-np.sin(0.6), np.cos(0.6)]])
    ring = workloads.blob(rng, np.zeros(2), RADIUS, RING_VERTICES)
    return np.round(workloads.ORIGIN + ring @ turn, 3)


RINGS: dict[str, Callable[[np.random.Generator], np.ndarray]] = {
    "smooth": smooth,
    "noisy": noisy,
    "coastline": coastline,
    "turned and far": far,
}


def wkb_of(name: str) -> list[bytes]:
    if name == CORINE.name:
        return [shapely.get_geometry(shapely.from_geojson(CORINE.read_text()), 0).wkb]
    if name not in RINGS:
        return workloads.read(name)[0]
    rng = np.random.default_rng(1)
    ring = RINGS[name](rng)
    workloads.tangle(rng, ring, TANGLES)
    return [shapely.Polygon(ring).wkb]


def library(name: str) -> Callable[[], Any]:
    wkb = wkb_of(name)
    return lambda: binding.repair_polygons(binding.Geometries.from_wkb(wkb))


def geos(name: str) -> Callable[[], Any]:
    polygons = shapely.from_wkb(wkb_of(name))
    return lambda: shapely.make_valid(polygons, method="structure", keep_collapsed=False)


def run() -> Iterator[Row]:
    for name in ("big_polygon", "big_polygon_x10"):
        workloads.path_of(name)
        ours, theirs = cost_of(library, name), cost_within_patience(geos, name)
        yield faster(f"`{name}`, library, synthetic", ours, PEER, theirs)
    for name in RINGS:
        label = f"a ring of a million vertices with {TANGLES} tangles, {name}, library, synthetic"
        yield faster(label, cost_of(library, name), PEER, cost_of(geos, name))
    label = "a CORINE polygon of 44,051 vertices, library, real"
    if CORINE.exists():
        yield faster(label, cost_of(library, CORINE.name), PEER, cost_of(geos, CORINE.name))
    else:
        yield not_run(label)
