"""What sweeping and the automatic scheme cost beside the simple one, and how sweeping grows."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np
import shapely

from benches import workloads
from benches.measure import Row, cost_of, not_run, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.coverage import repair_coverage

# Parcels along a side.
SIDES = {"coverage": 80, "a tenth": 25}
# Of the generalisation, in metres.
TOLERANCES = {"coverage": 5.0, "a tenth": 5.0, "tokyo": 300.0}


def linking(name: str, scheme: str) -> Callable[[], binding.Model]:
    if name in SIDES:
        drawn = list(shapely.to_wkb(workloads.coverage(np.random.default_rng(1), SIDES[name])[0]))
    else:
        drawn = workloads.read(name)[0]
    dirty = binding.Geometries.from_wkb(drawn)
    parcels = shapely.from_wkb(repair_coverage(dirty, fill_all=True).polygons.geometries())
    coarse = shapely.coverage_simplify(parcels, TOLERANCES[name])
    wkb = list(shapely.to_wkb([*coarse, *parcels]))
    levels = [(0.0, len(parcels)), (1.0, len(parcels))]

    def link() -> binding.Model:
        features = binding.Geometries.from_wkb(wkb)
        return binding.link_levels(features, levels, scheme=binding.Scheme[scheme])[0]

    return link


def run() -> Iterator[Row]:
    for name in ("coverage", "tokyo"):
        if not workloads.is_here(name):
            yield not_run(workloads.label(name, "linked"))
            continue
        simple = cost_of(linking, name, "SIMPLE", repeats=2)
        for scheme in ("AUTOMATIC", "SWEEP"):
            label = workloads.label(name, f"linked to its generalisation, {scheme.lower()}")
            ours = cost_of(linking, name, scheme, repeats=2)
            yield times_as_long(label, ours, "simple scheme", simple)
        if name in SIDES:
            yield times_as_long(label, ours, "a tenth of it", cost_of(linking, "a tenth", "SWEEP"))
