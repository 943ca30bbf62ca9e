"""Moves model layers with the Temporal Controller, and the zoom and elevation range of the map."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsDateTimeRange, QgsProject, QgsVectorLayer
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QDateTime, QObject, Qt, QTimer, pyqtSignal

from .. import compat
from ..layer.model_layer import model_layers, move, position_of, slicer_of
from ..layer.moments import coordinate_at, moment_at
from ..layer.slicer import Position
from ..layer.temporal import adjusting, navigation_of

# QGIS does not save which frame the controller is at.
_FRAME = "ndgisFrame"


class MapLink(QObject):
    """The map itself needs none of this, but a 3D view, a layout and the attribute table do."""

    followed = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self._canvas, project = canvas, QgsProject.instance()
        # By layer id, the height that it had before the elevation range took over.
        self._own_heights: dict[str, float | None] = {}
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self.follow)
        self._links = [
            (canvas.temporalRangeChanged, self.follow),
            (canvas.scaleChanged, self._follow_zoom),
            (project.layersAdded, self._follow_later),
            (project.writeProject, self._save_frame),
            (project.readProject, self._restore_frame),
        ]
        if hasattr(canvas, "zRangeChanged"):
            self._links.append((canvas.zRangeChanged, self.follow))
        for signal, slot in self._links:
            signal.connect(slot)

    def stop(self) -> None:
        self._later.stop()
        for signal, slot in self._links:
            signal.disconnect(slot)

    def driven(self, layer: QgsVectorLayer) -> Position:
        """The axes that the map decides, and where it has them."""
        slicer = slicer_of(layer)
        if slicer is None:
            return {}
        at = slicer.at_map_scale(self._canvas.scale())
        moment, is_temporal = self._canvas.temporalRange().begin(), layer.temporalProperties()
        if slicer.time and is_temporal.isActive() and moment.isValid():
            at[slicer.time.name] = coordinate_at(moment, slicer.time)
        floor = self._canvas.mapSettings().zRange().lower()
        if slicer.height and abs(floor) < compat.NO_LIMIT:
            at[slicer.height.name] = floor
        return at if slicer.can_show(position_of(layer) | at) else {}

    def follow(self) -> None:
        for layer in model_layers(QgsProject.instance()):
            if (slicer := slicer_of(layer)) is None:
                continue
            at, driven = position_of(layer), self.driven(layer)
            z = slicer.height.name if slicer.height else ""
            if z in driven:
                self._own_heights.setdefault(layer.id(), at.get(z))
            elif layer.id() in self._own_heights:
                at.pop(z, None)
                if (own := self._own_heights.pop(layer.id())) is not None:
                    at[z] = own
            if slicer.can_show(at | driven):
                move(layer, at | driven)
        self.followed.emit()

    def go_to(self, layer: QgsVectorLayer, at: Position) -> None:
        """Takes the controller along if it drives the layer, to the frame that has that time.

        Likewise zooms the map to that scale.
        """
        slicer, driven = slicer_of(layer), self.driven(layer)
        time = slicer.time if slicer else None
        if (
            time
            and time.name in driven
            and at.get(time.name, driven[time.name]) != driven[time.name]
        ):
            self._show(moment_at(at[time.name], time.unit))
        zoom = slicer.zoom.name if slicer and slicer.zoom else ""
        if zoom in driven and at.get(zoom, 0.0) > 0 and at[zoom] != driven[zoom]:
            self._canvas.zoomScale(at[zoom])
        move(layer, at | self.driven(layer))

    def _show(self, moment: QDateTime) -> None:
        navigation, shown = navigation_of(self._canvas), self._canvas.temporalRange()
        moved = QgsDateTimeRange(moment, moment.addMSecs(shown.begin().msecsTo(shown.end())))
        if navigation is None:
            self._canvas.setTemporalRange(moved)
        elif navigation.navigationMode() == compat.ANIMATED:
            navigation.setCurrentFrameNumber(navigation.findBestFrameNumberForFrameStart(moment))
        else:
            navigation.setTemporalExtents(moved)

    def _follow_zoom(self, *_: Any) -> None:
        slicers = map(slicer_of, model_layers(QgsProject.instance()))
        if any(slicer and slicer.zoom for slicer in slicers):
            self.follow()

    def _follow_later(self, *_: Any) -> None:
        self._later.start(0)

    def _save_frame(self, document: Any) -> None:
        navigation = navigation_of(self._canvas)
        if navigation is None or not model_layers(QgsProject.instance()):
            return
        element, span = document.createElement(_FRAME), navigation.temporalExtents()
        element.setAttribute("number", str(navigation.currentFrameNumber()))
        element.setAttribute("begin", span.begin().toString(compat.ISO_WITH_MS))
        element.setAttribute("end", span.end().toString(compat.ISO_WITH_MS))
        document.documentElement().appendChild(element)

    def _restore_frame(self, document: Any) -> None:
        navigation = navigation_of(self._canvas)
        element = document.documentElement().firstChildElement(_FRAME)
        ends = [
            QDateTime.fromString(element.attribute(end), Qt.DateFormat.ISODateWithMs)
            for end in ("begin", "end")
        ]
        if navigation is not None and all(end.isValid() for end in ends):
            with adjusting(self._canvas):
                navigation.setTemporalExtents(QgsDateTimeRange(*ends))
                if (number := element.attribute("number")).isdigit():
                    navigation.setCurrentFrameNumber(int(number))
