from __future__ import annotations

from dataclasses import replace

from .. import compat
from ..binding import compare
from .support.features.columns import Column, column_of
from .support.features.outputs import write_layer
from .support.features.pairs import paired
from .support.modelling import models, operands
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class Compare(Algorithm):
    """Tells which features of two models are equal, overlap, share a facet or only touch.

    The table has a row for each pair that meets, with both features' attributes. 'relation' is
    equal, overlap, adjacent (they share a wall, or a part of one) or touch, and 'dimension' is that
    of what they have in common. 'measure' is the area, volume or the like that both fill: 0 for
    mere contact, and NULL with an open end. 'first' and 'second' are their positions in the models,
    from 0.

    Features are compared as point sets, so it does not matter how neighbours have split their
    walls. The models must have the same axes and CRS. Along x, y and z, gaps and overlaps up to the
    tolerance are contact.
    """

    ID = "compare"
    TITLE = "Compare models"
    GROUP = "analyse"
    TAGS = "equal,difference,change detection,relate,touch,intersect,duplicate,isomorphism"

    def define(self, add: Parameters) -> None:
        add.model()
        operands.add_other(add, "It must have the same axes.")
        add.contact_tolerance("Gaps and overlaps up to this wide count as contact.")
        add.sink("OUTPUT", "Comparison", "A row for each pair that meets.", compat.ANY_GEOMETRY)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.15)
        given = models.read_model(job, with_attributes=False)
        job.stage(0.3)
        other = operands.read_other(job, given.model, with_attributes=False)
        job.stage(0.9)
        tolerance = models.contact_tolerance(job, given.model)
        found = compare(given.model, other.model, job.progress, tolerance=tolerance)
        first, second = found.integers("first"), found.integers("second")
        relations = found.texts("relation")
        unknown = relations.count("not checked")
        job.info(
            f"{counted(len(found) - unknown, 'pair meets', 'pairs meet')}, of which "
            f"{counted(relations.count('equal'), 'is', 'are')} equal."
        )
        if unknown:
            job.warn(
                f"{counted(unknown, 'pair is', 'pairs are')} not checked, since a solid cannot be "
                "intersected. Repair the solids first."
            )
        columns: list[Column] = [
            ("first", "int64", first),
            ("second", "int64", second),
            ("relation", "text", relations),
            ("dimension", "int32", [None if n < 0 else n for n in found.integers("dimension")]),
            column_of(found, "measure"),
        ]
        job.stage(1.0)
        pairs = paired(job, given.features(job).subset(first), other.features(job).subset(second))
        table = replace(pairs, wkb_type=compat.WkbType.NoGeometry)
        write_layer(job, "OUTPUT", table, found.geometries, columns)
        given.write_rejected(job)
