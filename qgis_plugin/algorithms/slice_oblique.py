from __future__ import annotations

from ..binding import slice_oblique
from .support.axes.positions import read_point, read_vector
from .support.modelling import models
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.parameters import Parameters


class SliceOblique(Algorithm):
    """Cuts a model with a plane in any direction, which may also slope through time.

    The result is seen square on, so lengths, areas and volumes are true. Axes that lie in the plane
    stay as they are. The others give way to u, v and so on, which are 0 at the given point, and the
    result has no CRS if x or y is among them. To keep it on the map, leave it in place. Over
    degrees, the direction and the new axes are in metres.
    """

    ID = "sliceoblique"
    TITLE = "Slice model obliquely"
    GROUP = "extract"
    TAGS = "cut,cross section,hyperplane,plane,diagonal,slanted,dip,4d"

    def define(self, add: Parameters) -> None:
        add.model()
        add.text(
            "POINT",
            "Point in the plane",
            "A value for each axis, or some by name, such as: z=10, time=1990. "
            "The others are in the middle of the model.",
            optional=True,
        )
        add.text(
            "NORMAL",
            "Direction across the plane",
            "A number for each axis, such as: 1, 1, 0. Or some by name, such as: x=1, z=2",
        )
        add.flag("IN_PLACE", "Leave in place", "Keeps all the model's axes and its CRS.")
        add.model_layer("Slice")
        add.model_output(optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        whole = models.read_model(job)
        axes = whole.model.axes()
        point = read_point(job.text("POINT"), "POINT", axes)
        normal = read_vector(job.text("NORMAL"), "NORMAL", axes, [0.0] * len(axes))
        job.stage(0.6)
        model = slice_oblique(whole.model, point, normal, job.flag("IN_PLACE"), job.progress)
        models.write_slice(job, whole, model)
