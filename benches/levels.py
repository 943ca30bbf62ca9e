"""What sweeping and the automatic scheme cost beside the simple one, and how sweeping grows."""

from __future__ import annotations

import math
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
    label, side, small = "`coverage` linked to its generalisation", 80, 25
    simple, swept = (
        cost_of(linking, side, int(binding.Scheme[name])) for name in ("SIMPLE", "SWEEP")
    )
    yield times_as_long(f"{label}, sweep", swept, "simple scheme", simple, "2\u00d7 at most, 1 GB")
    tenth, growth = cost_of(linking, small, int(binding.Scheme.SWEEP)), (side / small) ** 2
    aim = f"{growth * math.log(side) / math.log(small):.1f}\u00d7 (n log n)"
    yield times_as_long(f"{label}, sweep", swept, "a tenth of it", tenth, aim)
    automatic = cost_of(linking, side, int(binding.Scheme.AUTOMATIC), repeats=1)
    yield times_as_long(f"{label}, automatic", automatic, "simple scheme", simple)
