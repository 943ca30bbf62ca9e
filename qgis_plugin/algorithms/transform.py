from __future__ import annotations

from ..binding import transform
from .support.axes.positions import read_numbers, read_point
from .support.modelling import models
from .support.modelling.own_measures import holds_solids, refresh_measures
from .support.modelling.transforms import define_transform, read_transform
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.solids.semantics import forget_faces


class Transform(Algorithm):
    """Scales, rotates and translates a model along any of its axes, in that order.

    A rotation turns two axes and leaves the others, so it may also turn space into time. A matrix,
    if given, is applied last. Axes, CRS and attributes stay as they are.

    An axis with open ends can be scaled and translated, but not turned. Offsets along an axis of
    dates are in days, and along one of date-times in seconds. A model in degrees turns as it would
    on the ground.
    """

    ID = "transform"
    TITLE = "Transform model"
    GROUP = "build"
    TAGS = "affine,translate,move,shift,scale,rotate,mirror,shear,matrix,4d"

    def define(self, add: Parameters) -> None:
        add.model()
        define_transform(add)
        add.text(
            "CENTRE",
            "Centre",
            "What to scale and rotate around, such as: x=0, y=0. By default, the model's middle.",
            optional=True,
        )
        add.text(
            "MATRIX",
            "Matrix",
            "A row for each axis, with a factor for each axis and optionally a translation. "
            "This shears a 2D model: 1 0.5 0; 0 1 0",
            optional=True,
        )
        add.model_output()
        add.model_layer("Transformed")
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        given = models.read_model(job)
        axes = given.model.axes()
        job.stage(0.6)
        centre = read_point(job.text("CENTRE"), "CENTRE", axes)
        matrix = read_transform(job, axes, centre, models.crs_of(given.model))
        model = transform(given.model, matrix, job.progress)
        if job.text("MATRIX"):
            model = transform(model, read_numbers(job.text("MATRIX"), "MATRIX"), job.progress)
        job.stage(1.0)
        if holds_solids(model) or job.text("SCALE") or job.text("MATRIX"):
            refresh_measures(job, model)
        forget_faces(job, model)
        models.write_model_outputs(job, model)
        given.write_rejected(job)
