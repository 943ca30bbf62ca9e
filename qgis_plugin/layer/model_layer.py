"""What can be asked of a model layer, and done to it."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataProvider,
    QgsProcessingUtils,
    QgsProject,
    QgsReadWriteContext,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from .. import compat
from ..binding import NdgisError
from ..styles import MODEL_COLOURS, style_solids
from . import uri
from .data_provider import POSITION
from .moments import timeline_of
from .slicer import Position, Slicer, open_model
from .temporal import give_range, offer_timeline


def model_layers(project: QgsProject) -> list[QgsVectorLayer]:
    return [layer for layer in project.mapLayers().values() if uri.file_of(layer)]


def slicer_of(layer: Any) -> Slicer | None:
    """None unless it is a model layer whose file could be read."""
    snapshots = uri.file_of(layer) and getattr(layer.dataProvider(), "snapshots", None)
    return snapshots.slicer if snapshots else None


def position_of(layer: QgsVectorLayer) -> Position:
    return dict(layer.dataProvider().position())


def move(layer: QgsVectorLayer, at: Position) -> None:
    if at != position_of(layer):
        layer.setCustomProperty(POSITION, json.dumps(at))
        # Once the provider has read it, other threads get it too.
        layer.dataProvider().position()
        layer.dataChanged.emit()
        layer.triggerRepaint()
        layer.trigger3DUpdate()


def restore_position(layer: QgsVectorLayer) -> None:
    """Pasting a style replaces all custom properties."""
    if slicer_of(layer) is not None and not layer.customProperty(POSITION):
        layer.setCustomProperty(POSITION, json.dumps(position_of(layer)))


def add_model_layer(path: str) -> QgsVectorLayer:
    """To the current project. Raises NdgisError if the file cannot be read."""
    held = open_model(path)
    layer = QgsVectorLayer(path, Path(path).stem, uri.PROVIDER)
    del held
    return QgsProject.instance().addMapLayer(layer)


def dress(layer: QgsVectorLayer, project: QgsProject) -> None:
    """Gives a new layer its style and its time. One that has a position has had them."""
    slicer = slicer_of(layer)
    if slicer is None or layer.customProperty(POSITION):
        return
    dressed = sum(bool(one.customProperty(POSITION)) for one in model_layers(project))
    layer.setCustomProperty(POSITION, json.dumps(slicer.start))
    style_solids(layer, MODEL_COLOURS[dressed % len(MODEL_COLOURS)])
    if slicer.time is not None:
        timeline = timeline_of(slicer.time)
        give_range(layer, timeline)
        layer.temporalProperties().setIsActive(True)
        offer_timeline(layer, timeline)


def reopen(layer: QgsVectorLayer, path: str) -> None:
    """With its name, style and filter. If it raises NdgisError, the layer is as it was."""
    before, slicer = slicer_of(layer), open_model(path)
    crs, source = layer.crs(), uri.encode(path, uri.decode(layer.source())[1])
    saved = "" if layer.isValid() else layer.originalXmlProperties()
    layer.setDataSource(source, layer.name(), uri.PROVIDER, QgsDataProvider.ProviderOptions())
    document = QDomDocument()
    if saved and document.setContent(saved)[0]:
        # QGIS does not read all of a style for a layer that it cannot open.
        context = QgsReadWriteContext()
        context.setPathResolver(QgsProject.instance().pathResolver())
        layer.readSymbology(document.documentElement(), "", context)
    if not slicer.table.crs.isValid():
        layer.setCrs(crs)
    if slicer.time is not None and before is not None and slicer.time != before.time:
        if (
            before.time is None
            or layer.temporalProperties().mode() == compat.TIMES_FROM_EXPRESSIONS
        ):
            give_range(layer, timeline_of(slicer.time))
        if before.time is None:
            layer.temporalProperties().setIsActive(True)
    layer.dataChanged.emit()
    layer.triggerRepaint()
    layer.trigger3DUpdate()


def is_scratch(path: str) -> bool:
    """Whether it is in the folder that Processing empties when QGIS ends."""
    return Path(QgsProcessingUtils.tempFolder()) in Path(path).parents


def is_temporary(layer: QgsVectorLayer, project: QgsProject) -> bool:
    """Whether the model has no file of its own, outside the project."""
    path = uri.file_of(layer)
    return bool(path) and (is_scratch(path) or path in project.attachedFiles())


def make_permanent(layer: QgsVectorLayer, path: str, project: QgsProject) -> None:
    """Copies the model there, and points every layer of it to the copy."""
    old = uri.file_of(layer)
    try:
        shutil.copyfile(old, path)
    except OSError as error:
        raise NdgisError(f"Cannot save the model as {path}: {error}") from None
    for one in model_layers(project):
        if uri.file_of(one) == old:
            reopen(one, path)
    project.setDirty(True)
