"""How the vario-scale model grows with the coverage."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from benches import coverage, workloads
from benches.measure import Row, cost_of, not_run, times_as_long
from qgis_plugin import binding
from qgis_plugin.binding.varioscale import varioscale

# Whether merges are gradual, and whether borders are simplified.
KINDS = {"abrupt": (False, False), "gradual": (True, False), "simplified": (False, True)}


def library(name: str, gradual: bool, simplify: bool = False) -> Callable[[], binding.Model]:
    wkb, _ = workloads.read(name)
    options = {"gradual": gradual, "simplify": simplify}
    return lambda: varioscale(binding.Geometries.from_wkb(wkb), **options)[0]


def run() -> Iterator[Row]:
    for kind, flags in KINDS.items():
        small = cost_of(library, "coverage", *flags, repeats=2)
        large = cost_of(library, "coverage_x10", *flags, repeats=1)
        label = workloads.label("coverage_x10", f"vario-scale, {kind}")
        yield times_as_long(label, large, "`coverage`", small)
        label = workloads.label("tokyo", f"vario-scale, {kind}")
        if workloads.is_here("tokyo"):
            ours, before = cost_of(library, "tokyo", *flags), cost_of(coverage.library, "tokyo")
            yield times_as_long(label, ours, "repairing it", before)
        else:
            yield not_run(label)
