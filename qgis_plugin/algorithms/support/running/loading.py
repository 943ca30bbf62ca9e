"""How an output looks when QGIS loads it."""

from __future__ import annotations

import collections
import functools
from collections.abc import Callable, Sequence
from typing import Any

from qgis.core import QgsProcessingLayerPostProcessorInterface, QgsVectorLayer

from ....styles import style_by_kind, style_solids
from .job import Job

# QGIS holds a post-processor by a bare pointer, so its Python half must be kept alive here.
_WAITING: collections.deque[_Finisher] = collections.deque()

Finish = Callable[[QgsVectorLayer], None]


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    def __init__(self) -> None:
        super().__init__()
        self.steps: list[Finish] = []

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        if isinstance(layer, QgsVectorLayer):
            for step in self.steps:
                step(layer)
        if self in _WAITING:
            _WAITING.remove(self)


def on_loading(job: Job, destination: str, step: Finish) -> None:
    """Applies `step` to the output, if QGIS is going to load it."""
    if not job.context.willLoadLayerOnCompletion(destination):
        return
    details = job.context.layerToLoadOnCompletionDetails(destination)
    finisher = details.postProcessor()
    if not isinstance(finisher, _Finisher):
        finisher = _Finisher()
        _WAITING.append(finisher)
        details.setPostProcessor(finisher)
    finisher.steps.append(step)


def style_on_loading(
    job: Job, destination: str, added: Sequence[str], names: Sequence[str]
) -> None:
    """Picks a style by the fields that ndgis `added`, whose `names` may have got a suffix."""
    for wanted, name in zip(added, names):
        if wanted in ("kind", "code", "valid"):
            return on_loading(job, destination, functools.partial(style_by_kind, field=name))
    return on_loading(job, destination, style_solids) if "volume" in added else None


def load_above(job: Job, upper: str, lower: str) -> None:
    """Puts one output over another in the layer tree, whichever QGIS loads first."""
    destinations = [job.results.get(output, "") for output in (upper, lower)]
    if not all(map(job.context.willLoadLayerOnCompletion, destinations)):
        return
    details = job.context.layerToLoadOnCompletionDetails(destinations[0])
    # QGIS 3.32 and later sort by this, and may build the tree only after the steps below.
    details.layerSortKey = 1
    project, ids = details.project, {}

    def arrange(place: int, layer: QgsVectorLayer) -> None:
        ids[place] = layer.id()
        over, under = (project.layerTreeRoot().findLayer(ids.get(one, "")) for one in (0, 1))
        if over is not None and under is not None:
            group = under.parent()
            group.insertChildNode(group.children().index(under), over.clone())
            over.parent().removeChildNode(over)

    for place, destination in enumerate(destinations if project is not None else ()):
        on_loading(job, destination, functools.partial(arrange, place))


def name_on_loading(job: Job, output: str, name: str) -> None:
    destination = job.results.get(output, "")
    if job.context.willLoadLayerOnCompletion(destination):
        job.context.layerToLoadOnCompletionDetails(destination).name = name


def do_not_load(job: Job, output: str) -> None:
    layers = job.context.layersToLoadOnCompletion()
    if layers.pop(job.results.get(output), None) is not None:
        job.context.setLayersToLoadOnCompletion(layers)
