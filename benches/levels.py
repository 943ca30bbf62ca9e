"""What morphing costs beside the simple scheme."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import shapely

from benches import workloads
from benches.measure import Row, cost_of, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.coverage import repair_coverage


def linking(scheme: int) -> Callable[[], binding.Model]:
    dirty = binding.Geometries.from_wkb(workloads.read("coverage")[0])
    parcels = shapely.from_wkb(repair_coverage(dirty, fill_all=True).polygons.geometries())
    wkb = list(shapely.to_wkb([*shapely.coverage_simplify(parcels, 5.0), *parcels]))
    levels = [(0.0, len(parcels)), (1.0, len(parcels))]

    def link() -> binding.Model:
        features = binding.Geometries.from_wkb(wkb)
        return binding.link_levels(features, levels, scheme=binding.Scheme(scheme))[0]

    return link


def run() -> Iterator[Row]:
    workloads.path_of("coverage")
    schemes = binding.Scheme.AUTOMATIC, binding.Scheme.SIMPLE
    morphed, simple = (cost_of(linking, int(scheme), repeats=1) for scheme in schemes)
    yield times_as_long("`coverage` linked to its generalisation", morphed, "simple scheme", simple)
