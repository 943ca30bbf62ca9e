"""What morphing costs beside the simple scheme, and how it grows."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import shapely

from benches import workloads
from benches.measure import Row, cost_of, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.coverage import repair_coverage


def linking(side: int, scheme: int) -> Callable[[], binding.Model]:
    drawn, _ = workloads.coverage(np.random.default_rng(1), side)
    dirty = binding.Geometries.from_wkb(list(shapely.to_wkb(drawn)))
    parcels = shapely.from_wkb(repair_coverage(dirty, fill_all=True).polygons.geometries())
    wkb = list(shapely.to_wkb([*shapely.coverage_simplify(parcels, 5.0), *parcels]))
    levels = [(0.0, len(parcels)), (1.0, len(parcels))]

    def link() -> binding.Model:
        features = binding.Geometries.from_wkb(wkb)
        return binding.link_levels(features, levels, scheme=binding.Scheme(scheme))[0]

    return link


def run() -> Iterator[Row]:
    automatic, simple = int(binding.Scheme.AUTOMATIC), int(binding.Scheme.SIMPLE)
    label = "`coverage` linked to its generalisation"
    morphed = cost_of(linking, 80, automatic, repeats=1)
    yield times_as_long(label, morphed, "simple scheme", cost_of(linking, 80, simple))
    yield times_as_long(label, morphed, "a tenth of it", cost_of(linking, 25, automatic), "n log n")
