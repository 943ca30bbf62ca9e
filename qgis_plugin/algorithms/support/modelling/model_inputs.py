"""A model may be given as a file or as a layer, in either parameter of a pair."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingException, QgsProcessingUtils

from ....binding import Model
from ....layer import uri
from ..features.memory import memory_layer
from ..running.job import Job
from .models import ModelInput

# The parameter for a model file, and that for a layer.
PAIRS = (("MODEL", "INPUT"), ("OTHER", "OTHER_INPUT"))


def file_in(value: Any, context: QgsProcessingContext) -> str:
    """The model file that a value stands for; empty if it is no model."""
    if not isinstance(value, str):
        return uri.file_of(value)
    path = uri.decode(value.removeprefix(uri.PREFIX))[0]
    layer = QgsProcessingUtils.mapLayerFromString(value, context, False)
    if layer is None and (value.startswith(uri.PREFIX) or uri.is_model_file(path)):
        return path
    return uri.file_of(layer)


def model_file(job: Job, name: str) -> str:
    """The file of the model layer or model that a parameter has; empty for anything else."""
    return file_in(job.value(name), job.context) if job.is_given(name) else ""


def sort_model_inputs(job: Job) -> None:
    """Leaves a model in the file parameter of its pair, and any other layer in the second."""
    for file, layer in PAIRS:
        if not (
            job.algorithm.parameterDefinition(file) and job.algorithm.parameterDefinition(layer)
        ):
            continue
        if path := model_file(job, file):
            job.parameters[file] = path
        elif job.is_given(file) and _is_layer(job, job.value(file)):
            if job.is_given(layer):
                job.warn(f"Both {file} and {layer} are given. {layer} is not used.")
            job.parameters |= {layer: job.parameters[file], file: None}
        path = model_file(job, layer)
        if path and (not job.is_given(file) or job.value(file) == path):
            warn_of_parts(job, layer)
            job.parameters |= {file: path, layer: None}


def open_whole_input(job: Job) -> None:
    """For an algorithm that takes no model, a model in `INPUT` becomes a layer of all of it."""
    if job.algorithm.parameterDefinition("MODEL") or not (path := model_file(job, "INPUT")):
        return
    warn_of_parts(job, "INPUT")
    model = Model.load(path, job.is_cancelled)
    names = [axis.name for axis in model.axes()]
    if [name.lower() for name in names[2:]] not in ([], ["z"]):
        raise QgsProcessingException(
            f"INPUT is a model with the axes {', '.join(names)}, and this algorithm takes polygons "
            "or solids. Get those with 'Slice model', or with 'Keep as layer' in the explorer."
        )
    layer = memory_layer("model", ModelInput(model).features(job, with_geometry=True))
    job.context.temporaryLayerStore().addMapLayer(layer)
    job.parameters["INPUT"] = layer


def layer_in(job: Job, name: str) -> Any:
    """The map layer that a parameter has, if it is open."""
    value = job.value(name)
    if isinstance(value, str):
        return QgsProcessingUtils.mapLayerFromString(value, job.context, False)
    return value if hasattr(value, "providerType") else None


def _is_layer(job: Job, value: Any) -> bool:
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(value, job.context)
    return hasattr(value, "wkbType")


def warn_of_parts(job: Job, name: str) -> None:
    layer, given = layer_in(job, name), job.parameters[name]
    is_limited = getattr(given, "featureLimit", -1) >= 0 or getattr(given, "filterExpression", "")
    if (
        is_limited
        or getattr(given, "selectedFeaturesOnly", False)
        or (layer and layer.subsetString())
    ):
        job.warn(
            f"{name} is a model layer, so the whole model is used, whatever is filtered or "
            "selected. 'Select from model' takes a part of it."
        )
