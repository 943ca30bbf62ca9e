from __future__ import annotations

from ..binding import difference
from .support.features.columns import column_of
from .support.modelling import models, operands
from .support.modelling.overviews import (
    add_film_tolerance,
    add_overlay_outputs,
    film_tolerance,
    write_overlay,
)
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class Difference(Algorithm):
    """Takes from each feature all the space that another model fills, in any dimension.

    Each feature keeps its attributes. 'measure' is the area, the volume, or the volume times the
    duration that is left of it, and 'removed' what it lost. 'start' and 'end' are its range in
    time, or else its heights. With an open end, a measure is NULL. A feature of which nothing is
    left is rejected.

    A model that lacks an axis lasts through it, so plain polygons can cut solids, or a town through
    time.

    A feature that is only touched, or reached into by no more than the tolerance, stays as it is.
    A film that a cut would leave is dropped. Both are counted in the log.
    """

    ID = "difference"
    TITLE = "Difference of models"
    GROUP = "analyse"
    TAGS = "overlay,subtract,erase,cut,carve,boolean,excess,height limit,envelope"

    def define(self, add: Parameters) -> None:
        add.model()
        operands.add_other(add, "What is taken away.")
        add_film_tolerance(add, "Overlaps up to this thick do not cut, and such films are dropped.")
        add_overlay_outputs(add, "Difference")

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        job.stage(0.3)
        other = operands.read_other(job, given.model, with_attributes=False).model
        operands.tell_of_missing_axes(job, given.model, other)
        job.stage(0.7)
        tolerance = film_tolerance(job, given.model)
        result = difference(given.model, other, job.progress, tolerance=tolerance)
        whole = result.pieces.numbers("removed").count(0.0)
        job.info(
            f"{counted(len(result.pieces) - whole, 'feature is', 'features are')} cut, and "
            f"{counted(whole, 'stays', 'stay')} whole."
        )
        columns = [column_of(result.pieces, name) for name in ("measure", "removed")]
        write_overlay(job, given, result, columns, "feature")
