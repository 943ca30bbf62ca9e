"""What is loaded after a run besides its sinks, and how the outputs are tied to each other."""

from __future__ import annotations

import functools
import re
import uuid
from pathlib import Path

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)

from ....layer import uri
from ....layer.model_layer import is_scratch, model_layers
from ....resources import tr
from ..modelling.model_inputs import layer_in
from .job import Job
from .loading import on_loading

# Custom properties of an output: which run made it, as what, and the ids of that run's layers.
RUN, OUTPUT_NAME, INPUT_LAYER, KEEP_LAYER = "ndgis/run", "ndgis/output", "ndgis/input", "ndgis/keep"


def load_model(job: Job, given: Job, is_step: bool) -> None:
    """Has QGIS open `OUTPUT_MODEL` as a layer. `given` has the parameters as they came."""
    path, project = job.results.get("OUTPUT_MODEL"), job.context.project()
    if not path or project is None or not _is_wanted(job, is_step):
        return
    path = Path(path).absolute().as_posix()
    if any(Path(uri.file_of(layer)) == Path(path) for layer in model_layers(project)):
        return
    name = f"{_title(job, given)} {job.saved_axes}D" if is_scratch(path) else Path(path).stem
    details = QgsProcessingContext.LayerDetails(name, project, "OUTPUT_MODEL")
    details.forceName = True
    job.context.addLayerToLoadOnCompletion(uri.PREFIX + path, details)
    if job.saved_axes <= 3 and job.context.willLoadLayerOnCompletion(job.results.get("OUTPUT", "")):
        on_loading(job, uri.PREFIX + path, functools.partial(_hide, project))


def _title(job: Job, given: Job) -> str:
    """That of the output layer, such as "Selected", or of the input where an axis was added."""
    output, shown = job.algorithm.parameterDefinition("OUTPUT"), job.results.get("OUTPUT", "")
    if output is None or job.algorithm.name() == "extrude":
        source = layer_in(given, "INPUT")
        return tr("Model") if source is None else re.sub(r" \dD$", "", source.name())
    if job.context.willLoadLayerOnCompletion(shown):
        return str(job.context.layerToLoadOnCompletionDetails(shown).name or output.description())
    return str(output.description())


def _is_wanted(job: Job, is_step: bool) -> bool:
    """A file has no tick box for opening it, so this goes by how the algorithm is run."""
    if job.context.expressionContext().hasVariable("model_name"):
        # A step of a Processing model is given a scratch file for what is no final output.
        return not is_scratch(str(job.value("OUTPUT_MODEL")))
    if "Batch" in type(job.feedback).__name__ + job.feedback.metaObject().className():
        sinks = job.parameters.values()
        return any(
            isinstance(one, QgsProcessingOutputLayerDefinition) and one.destinationProject
            for one in sinks
        )
    return not is_step


def _hide(project: QgsProject, layer: QgsVectorLayer) -> None:
    """It would cover the output layer, which shows the same."""
    if (node := project.layerTreeRoot().findLayer(layer.id())) is not None:
        node.setItemVisibilityChecked(False)


def tie_outputs(job: Job, given: Job) -> None:
    """So that the review panel can show a row before and after."""
    shared = {RUN: uuid.uuid4().hex}
    for key, name in ((INPUT_LAYER, "INPUT"), (KEEP_LAYER, "KEEP")):
        if (layer := layer_in(given, name)) is not None:
            shared[key] = layer.id()

    def tie(name: str, layer: QgsVectorLayer) -> None:
        for key, value in {**shared, OUTPUT_NAME: f"{algorithm}:{name}"}.items():
            layer.setCustomProperty(key, value)

    algorithm = job.algorithm.name()
    for name, destination in job.results.items():
        if isinstance(destination, str):
            on_loading(job, destination, functools.partial(tie, name))
