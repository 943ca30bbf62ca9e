"""How the vario-scale model grows with the coverage, beside n log n."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import shapely

from benches import workloads
from benches.measure import Row, cost_of, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.varioscale import varioscale

# A quarter of `coverage`. Anything smaller fits in the cache, which then sets the ratio.
SMALL_SIDE = 40


def library(is_small: bool, gradual: bool) -> Callable[[], Any]:
    if is_small:
        wkb = list(shapely.to_wkb(workloads.coverage(np.random.default_rng(1), SMALL_SIDE)[0]))
    else:
        wkb, _ = workloads.read("coverage")
    return lambda: varioscale(binding.Geometries.from_wkb(wkb), gradual=gradual)[0]


def run() -> Iterator[Row]:
    for gradual in (False, True):
        small, large = (library(is_small, gradual)() for is_small in (True, False))
        few, many = len(small.sources()), len(large.sources())
        aim = f"{many * math.log(many) / (few * math.log(few)):.1f}\u00d7 (n log n)"
        label = f"`coverage`, vario-scale, {'gradual' if gradual else 'abrupt'}"
        other = f"{few} such features"
        costs = [cost_of(library, is_small, gradual, repeats=5) for is_small in (False, True)]
        yield times_as_long(label, costs[0], other, costs[1], aim)
        less, more = sum(small.cell_counts()), sum(large.cell_counts())
        ratio = f"{more / less:.1f}\u00d7 the size"
        yield label, f"{more:,} cells", f"{other}: {less:,} cells", ratio, aim
