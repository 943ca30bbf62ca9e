from __future__ import annotations

from dataclasses import replace

from qgis.core import QgsCoordinateReferenceSystem

from .. import compat
from ..binding import section
from .support.features.columns import Column
from .support.features.layers import read_layer
from .support.features.outputs import write_layer
from .support.modelling import models
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters
from .support.running.wording import counted


class Section(Algorithm):
    """Cuts a model along lines drawn on the map, straight down.

    Each feature that a line passes through gives upright polygons in place, and the same unrolled
    as a profile: the distance along the line against the height. The third axis need not be height:
    with time there, the profile shows what lay along the line when. Both layers have the feature's
    attributes, and the id of the line in 'line'. Over degrees, the distance is in metres.

    A model with more than three axes must be sliced first, through 'At'. A line that runs exactly
    along a wall meets the feature on its left.
    """

    ID = "section"
    TITLE = "Section along lines"
    GROUP = "extract"
    TAGS = "profile,cross section,cut,transect,elevation,polyline,fence"

    def define(self, add: Parameters) -> None:
        add.model()
        add.layer("LINES", "Lines", "They are transformed to the model's CRS.", compat.LINES)
        add.first_slice()
        add.sink("OUTPUT", "Section", "In place, on the map.", compat.ANY_GEOMETRY)
        add.sink(
            "PROFILE",
            "Profile",
            "The distance along each line as X, and the height as Y. It has no CRS.",
            compat.ANY_GEOMETRY,
            optional=True,
        )
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        given = models.read_model(job)
        model = models.sliced_first(job, given.model)
        features = models.attribute_layer(job, model)
        lines = read_layer(job, "LINES", features.crs, compat.LINE_GEOMETRY)
        job.stage(0.7)
        in_place, profile, rejected = section(model, lines.geometries(job), job.progress)
        met = features.subset(in_place.integers("source"))
        job.info(f"The lines pass through {counted(len(met.features), 'feature')}.")
        ids = [lines.features[line].id() for line in in_place.integers("line")]
        columns: list[Column] = [("line", "int64", ids)]
        job.stage(0.85)
        dimension = model.dimension() - 1
        met = replace(met, wkb_type=models.wkb_type_of(dimension, len(model.axes())))
        write_layer(job, "OUTPUT", met, in_place.geometries, columns)
        job.stage(1.0)
        nowhere = QgsCoordinateReferenceSystem()
        flat = replace(met, wkb_type=models.wkb_type_of(dimension, 2), crs=nowhere)
        write_layer(job, "PROFILE", flat, profile.geometries, columns)
        if reasons := rejected.reasons():
            job.warn_of(
                f"{counted(len(reasons), 'line')} cannot be used:",
                reasons,
                lambda line: f"{lines.name_of(line)}: {reasons[line]}",
            )
        given.write_rejected(job)
