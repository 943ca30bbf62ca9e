from __future__ import annotations

from collections import Counter
from dataclasses import replace

from .. import compat
from ..binding import FillRule, repair_polygons
from .support.base import Algorithm
from .support.job import Job
from .support.layers import read_layer
from .support.outputs import write_layer, write_rejected
from .support.parameters import Parameters


class RepairPolygons(Algorithm):
    """Makes each polygon valid, and leaves valid ones exactly as they are.

    It mends rings that cross, touch or are left open, spikes, holes in the wrong place and parts
    that overlap. Z and M are kept, and new vertices interpolate them. Curves become segments of at
    most 1°, and a collection gives its polygons. The output is always MultiPolygon.

    A feature of which no area is left is rejected with the reason. Each feature is repaired on its
    own, so gaps and overlaps between features stay.
    """

    ID = "repairpolygons"
    TITLE = "Repair polygons"
    GROUP = "repair"
    TAGS = "fix,invalid,make valid,clean,geometry,self-intersection,prepair"

    def define(self, add: Parameters) -> None:
        add.layer("INPUT", "Polygons", "Valid or not.", compat.ANY_GEOMETRY)
        add.choice(
            "RULE",
            "Fill rule",
            "What counts as inside. Structure fills each ring, subtracts holes from their shell, "
            "keeps a hole that misses its shell as a part, and unites the parts. Odd-even and "
            "non-zero count all rings together.",
            ["Structure", "Odd-even", "Non-zero"],
        )
        add.amount(
            "MIN_AREA",
            "Minimum area",
            "Smaller parts are dropped and smaller holes filled, in valid polygons too. "
            "In square units of the layer's CRS.",
            0.0,
        )
        add.sink("OUTPUT", "Repaired", "The valid polygons, with their attributes.")
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        layer = read_layer(job)
        job.stage(0.4)
        polygons = layer.geometries(job)
        job.stage(0.6)
        rule = FillRule(job.choice("RULE"))
        repaired, rejected = repair_polygons(polygons, rule, job.number("MIN_AREA"), job.progress)
        faults = Counter(filter(None, repaired.texts("fault")))
        job.info(f"Repaired {sum(faults.values())} of {len(layer.features)} features.")
        for fault, count in faults.most_common():
            job.info(f"  {count}: {fault}")

        job.stage(1.0)
        kept = replace(
            layer.subset(repaired.integers("source")), wkb_type=layer.multi_polygon_type()
        )
        write_layer(job, "OUTPUT", kept, repaired.geometries())
        write_rejected(job, layer, rejected.reasons())
