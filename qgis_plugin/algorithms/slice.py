from __future__ import annotations

from ..binding import slice_model
from .support.axes.positions import read_positions
from .support.modelling import models
from .support.running.base import Algorithm
from .support.running.job import Job
from .support.running.loading import name_on_loading
from .support.running.parameters import Parameters


class Slice(Algorithm):
    """Cuts a model at given values of its axes, such as the town in 1990.

    Each axis named takes one dimension away. Once three or fewer are left, the result is also a
    layer with the features' attributes: solids, polygons, lines or points. The axes that are left
    become its X, Y and Z, and it has no CRS if x or y was sliced.

    At its start a feature is there, and at its end it is gone. So z=0 gives the footprints of
    buildings that stand on 0, and a building demolished in 1990 is not in the slice for 1990.
    """

    ID = "slice"
    TITLE = "Slice model"
    GROUP = "extract"
    TAGS = "cut,cross section,snapshot,time,date,year,floor plan,4d"

    def define(self, add: Parameters) -> None:
        add.model()
        add.text(
            "AT",
            "At",
            "The axes to slice along. As text: time=1990, z=10. A bare value, such as 1990-05-17, "
            "is along the only axis beyond z.",
        )
        add.model_layer("Slice")
        add.model_output(optional=True)
        add.rejected()

    def execute(self, job: Job) -> None:
        job.stage(0.3)
        whole = models.read_model(job)
        job.stage(0.6)
        at = read_positions(job.text("AT"), whole.model.axes())
        model = slice_model(whole.model, at, job.progress)
        models.write_slice(job, whole, model)
        name_on_loading(job, "OUTPUT", f"Slice at {job.text('AT')}")
