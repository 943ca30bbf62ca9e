from __future__ import annotations

from ..binding import extrude_model
from .support.extrusion.intervals import EXPRESSIONS, add_interval_parameters, read_extrusion
from .support.features.expressions import needs_geometry
from .support.modelling import models
from .support.modelling.model_warnings import warn_of_overlaps, warn_of_units
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class ExtrudeModel(Algorithm):
    """Adds an axis, such as time or scale, to a model or a layer of solids.

    Each feature lasts from its own start up to, but not including, its own end, or along several
    intervals. The expressions can use the fields that the model carries. Ends are numbers, dates or
    date-times; among dates, a plain number is 1 January of that year.

    Run it again for more axes, up to eight. Use 'Slice model' to get layers back.

    Features that fill the same space at once are kept. The log counts them in a model from 'Extrude
    footprints', but not in a layer of solids that cut through each other: use 'Inspect model' for
    those. A feature whose end is not after its start is rejected with the reason.
    """

    ID = "extrudemodel"
    TITLE = "Extrude model"
    GROUP = "build"
    TAGS = "4d,5d,time,date,history,scale,dimension,space-time"

    def define(self, add: Parameters) -> None:
        add.model()
        add_interval_parameters(add, "time")
        add.model_output()
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.2)
        base = models.read_model(job)
        job.stage(0.4)
        features = base.features(job, with_geometry=needs_geometry(job, *EXPRESSIONS))
        axes = base.model.axes()
        along = read_extrusion(job, features, axes[0].unit if axes else "", len(axes) == 2)
        job.stage(0.8)
        model, rejected = extrude_model(
            base.model, along.intervals, along.axis, along.unit, job.progress, lazily=True
        )
        warn_of_units(job, model)
        warn_of_overlaps(job, model, features)
        if base.layer is not None and base.model.dimension() == 3:
            job.info(
                "Solids of a layer that cut through each other are not checked for overlap here. "
                "'Validate solids' lists them, and 'Inspect model' tells if any coexist."
            )
        job.info(f"Extruded {counted(len(model.sources()), 'feature')} to {model.dimension()}D.")
        job.stage(1.0)
        models.save_model(job, model)
        base.write_rejected(job, {**rejected.reasons(), **along.reasons})
