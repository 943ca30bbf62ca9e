from __future__ import annotations

from qgis.core import QgsProcessingParameterExtent

from .. import compat
from ..binding import features_in_box, overview, select
from .support.axes.positions import read_ranges, time_axis
from .support.features.columns import column_of, coordinate_column
from .support.modelling import models
from .support.modelling.overviews import write_overview
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters


class Select(Algorithm):
    """Keeps the features of a model that are in a box, match an expression, or both.

    Features are kept whole. Their own shape decides, so a box in a courtyard selects nothing. As
    with intervals, a range includes its start and not its end.

    With an axis such as time, each hit has its 'measure', 'start' and 'end'. Above three axes, it
    is drawn as the ground that it covers, which is also what $geometry is in the expression.
    """

    ID = "select"
    TITLE = "Select from model"
    GROUP = "extract"
    TAGS = "filter,extract,subset,box,extent,window,range,query,expression"

    def define(self, add: Parameters) -> None:
        add.model()
        add.text(
            "BOX",
            "Box",
            "Ranges or single values, such as: time=1950..1990, z=10.., x=85000. "
            "Axes and ends that are left out are unlimited.",
            optional=True,
        )
        add.other(
            QgsProcessingParameterExtent("EXTENT", "Map extent", optional=True),
            "Gives the box its ranges along the first two axes.",
        )
        add.choice(
            "RULE", "Features must", "How a feature counts.", ["Meet the box", "Lie within it"]
        )
        add.expression("EXPRESSION", "Expression", "True for the features to keep.")
        add.model_output()
        help_text = "Polygons or solids. Above three axes, the ground that each feature covers."
        add.sink("OUTPUT", "Selected", help_text, compat.ANY_GEOMETRY, optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        given = models.read_model(job)
        axes = given.model.axes()
        ranges = {}
        if job.is_given("EXTENT"):
            crs = models.crs_of(given.model)
            area = job.algorithm.parameterAsExtent(job.parameters, "EXTENT", job.context, crs)
            sides = (area.xMinimum(), area.xMaximum()), (area.yMinimum(), area.yMaximum())
            ranges = {axis.name: side for axis, side in zip(axes, sides)}
        ranges.update(read_ranges(job.text("BOX"), axes))
        job.stage(0.5)
        kept = features_in_box(given.model, ranges, job.choice("RULE") == 1, job.progress)
        job.stage(0.7)
        matching = given.matching(job, "EXPRESSION")
        if matching is not None:
            kept = sorted(set(kept).intersection(matching))
        job.info(f"{len(kept)} of {len(given.model.sources())} features are selected.")
        model = select(given.model, kept, job.progress)
        job.stage(1.0)
        if job.is_given("OUTPUT") and len(axes) > 3:
            write_overview(job, model, [column_of(model.feature_measures(job.progress), "measure")])
            models.save_model(job, model)
        elif job.is_given("OUTPUT") and len(axes) == 3 and (axis := time_axis(axes, "")):
            rows = overview(model, axis.name, job.is_cancelled)
            more = [column_of(model.feature_measures(job.is_cancelled), "measure")]
            more += [coordinate_column(rows, name, axis.unit) for name in ("start", "end")]
            models.write_model_layer(job, model, more=more)
            models.save_model(job, model)
        else:
            models.write_model_outputs(job, model)
        given.write_rejected(job)
