"""How the vario-scale model grows with the coverage, beside n log n."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from benches import workloads
from benches.measure import Row, apart, cost_of, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.varioscale import varioscale

NAMES = ("coverage", "coverage_x10")
# Whether merges are gradual, and whether borders are simplified.
KINDS = {"abrupt": (False, False), "gradual": (True, False), "simplified": (False, True)}


def library(name: str, gradual: bool, simplify: bool = False) -> Callable[[], binding.Model]:
    wkb, _ = workloads.read(name)
    return lambda: varioscale(binding.Geometries.from_wkb(wkb), gradual=gradual, simplify=simplify)[
        0
    ]


def features_and_cells(name: str, gradual: bool, simplify: bool) -> tuple[int, int]:
    model = library(name, gradual, simplify)()
    return len(model.sources()), sum(model.cell_counts())


def run() -> Iterator[Row]:
    for kind, flags in KINDS.items():
        (few, less), (many, more) = (apart(features_and_cells, name, *flags) for name in NAMES)
        aim = f"{many * math.log(many) / (few * math.log(few)):.1f}\u00d7 (n log n)"
        label = f"`coverage_x10`, vario-scale, {kind}"
        small, large = (cost_of(library, name, *flags, repeats=2) for name in NAMES)
        yield times_as_long(label, large, "`coverage`", small, aim)
        ratio = f"{more / less:.1f}\u00d7 the size"
        yield label, f"{more:,} cells", f"`coverage`: {less:,} cells", ratio, aim
