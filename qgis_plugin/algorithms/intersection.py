from __future__ import annotations

from ..binding import intersection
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


class Intersection(Algorithm):
    """Gives the space that features have in common, in any dimension: where, when and how much.

    Each pair that overlaps is one result, with both features' attributes. 'measure' is its area,
    its volume, or its volume times its duration. 'first_share' and 'second_share' tell how much of
    each feature that is, from 0 to 1. 'start' and 'end' are its range in time, or else its heights.
    With an open end, the measure is NULL.

    Without another model or layer, the features are intersected with each other, which finds their
    conflicts. A layer without heights applies at every height, and one without time at every date.
    So plain polygons can cut solids, or a town through time.

    Touching is no intersection. An overlap no thicker than the tolerance is dropped, and counted in
    the log, unless it makes up most of either feature.
    """

    ID = "intersection"
    TITLE = "Intersection of models"
    GROUP = "analyse"
    TAGS = "overlay,intersect,clip,boolean,clash,conflict,height limit,airspace,common volume"

    def define(self, add: Parameters) -> None:
        add.model()
        operands.add_other(add, "Empty: the first model's own features.")
        add_film_tolerance(add, "Overlaps up to this thick are dropped.")
        add_overlay_outputs(add, "Intersection")

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        given = models.read_model(job)
        job.stage(0.3)
        other = operands.read_other(job, given.model).model if operands.has_other(job) else None
        operands.tell_of_missing_axes(job, given.model, other or given.model)
        job.stage(0.7)
        tolerance = film_tolerance(job, given.model)
        result = intersection(given.model, other, job.progress, tolerance=tolerance)
        met = {*result.pieces.integers("first")}
        met.update(result.pieces.integers("second") if other is None else ())
        alone = len(given.model.sources()) - len(met)
        job.info(
            f"{counted(len(result.pieces), 'pair overlaps', 'pairs overlap')}. "
            f"{counted(alone, 'feature')} of the first model "
            f"{'overlaps' if alone == 1 else 'overlap'} nothing."
        )
        columns = [column_of(result.pieces, name, "int64") for name in ("first", "second")]
        columns += [column_of(result.pieces, n) for n in ("measure", "first_share", "second_share")]
        write_overlay(job, given, result, columns, "pair")
