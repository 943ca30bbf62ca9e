"""The solids of a layer as they are, or those of a model as they are drawn."""

from __future__ import annotations

from qgis.core import QgsProcessingException

from ..features.layers import Layer, read_layer
from ..modelling import models
from ..running.job import Job
from ..running.wording import counted


def read_solid_input(job: Job) -> Layer:
    """A layer is taken as it is: building a model of it would drop what does not close."""
    is_sliced = job.algorithm.parameterDefinition("AT") is not None and bool(job.text("AT"))
    if job.is_given("INPUT") and not job.is_given("MODEL"):
        if is_sliced:
            raise QgsProcessingException("AT is for a model with time or scale, not for a layer.")
        layer = read_layer(job)
        if layer.features and not layer.has_z():
            raise QgsProcessingException("The layer has no Z. Extrude it first.")
        return layer
    model = models.read_model(job).model
    model = models.sliced_first(job, model) if is_sliced else model
    count = len(model.axes())
    if count != 3 or model.dimension() < 2:
        advice = "Slice it first." if count > 3 else "Extrude it first."
        raise QgsProcessingException(
            f"The model has {counted(count, 'axis', 'axes')}, and no solids in 3D. {advice}"
        )
    return models.ModelInput(model).features(job, with_geometry=True)
