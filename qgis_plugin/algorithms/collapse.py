from __future__ import annotations

from ..binding import collapse
from .support.modelling import models
from .support.modelling.own_measures import refresh_measures
from .support.modelling.transforms import define_transform, read_transform
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters


class Collapse(Algorithm):
    """Shrinks, moves or collapses one end of each extruded feature.

    The default turns prisms into pyramids, or lets a building dwindle to a point along time or
    scale. A scale of y=0 leaves a ridge along x, and 0.5 a top of half the size. Scaling and
    rotating are around the middle of each feature's end.

    Cells that degenerate are dropped, sides that twist are split into flat ones, and the topology
    is rebuilt. Features change on their own, so they may come to overlap: 'Inspect model' tells.
    One with an open end, or that would fold flat, is rejected.
    """

    ID = "collapse"
    TITLE = "Collapse end of extrusion"
    GROUP = "build"
    TAGS = "taper,pyramid,roof,generalise,shrink,twist,degenerate,scale"

    def define(self, add: Parameters) -> None:
        add.model()
        add.text(
            "AXIS", "Axis", "The one that was extruded along; by default the last.", None, True
        )
        add.choice(
            "END", "End to change", "Along that axis.", ["The end (top)", "The start (base)"]
        )
        define_transform(add, scale="0")
        add.amount(
            "MIN_EDGE",
            "Collapse edges shorter than",
            "At that end, before anything else. Set the scale to 1 to do only this.",
            0,
        )
        add.units()
        add.expression("WHERE", "Only where", "Other features stay as they are. Empty: all change.")
        add.model_output()
        add.model_layer("Collapsed")
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        axes = given.model.axes()
        features = given.matching(job, "WHERE")
        job.stage(0.7)
        model, rejected = collapse(
            given.model,
            job.text("AXIS") or (axes[-1].name if axes else ""),
            read_transform(job, axes, [0.0] * len(axes), models.crs_of(given.model)),
            at_start=job.choice("END") == 1,
            min_edge=models.distances_in(job, given.model).in_layer_units("MIN_EDGE") or 0.0,
            features=features,
            progress=job.progress,
        )
        job.stage(1.0)
        refresh_measures(job, model)
        models.write_model_outputs(job, model)
        given.write_rejected(job, rejected.reasons())
