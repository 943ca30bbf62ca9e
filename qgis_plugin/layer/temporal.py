"""Sets layers up for the Temporal Controller, and the controller for them."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any

import qgis.utils
from qgis.core import (
    QgsDateTimeRange,
    QgsExpression,
    QgsProject,
    QgsTemporalNavigationObject,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QDateTime

from .. import compat
from .moments import Timeline

_EARLIEST, _LATEST = "make_datetime(1, 1, 1, 0, 0, 0)", "make_datetime(9999, 1, 1, 0, 0, 0)"


def _open_end(shown: QDateTime, unlimited: str) -> str:
    """An end without limit, which counts as `shown` when QGIS works out the layer's range.

    Only then does an expression have a layer and no map time.
    """
    parts = shown.toString("yyyy, M, d, H, m, s")
    return (
        "CASE WHEN @layer_id IS NOT NULL AND @map_start_time IS NULL "
        f"THEN make_datetime({parts}) ELSE {unlimited} END"
    )


def _open_ends(timeline: Timeline) -> tuple[str, str]:
    return _open_end(timeline.span.begin(), _EARLIEST), _open_end(timeline.span.end(), _LATEST)


def _use_expressions(layer: QgsVectorLayer, start: str, end: str) -> None:
    properties = layer.temporalProperties()
    properties.setMode(compat.TIMES_FROM_EXPRESSIONS)
    properties.setStartExpression(start)
    properties.setEndExpression(end)


def give_range(layer: QgsVectorLayer, timeline: Timeline) -> None:
    """For a model layer, which hides nothing by time, since its slice has only what is there."""
    _use_expressions(layer, *_open_ends(timeline))


def play_series(
    layer: QgsVectorLayer, ends: tuple[str, str], are_years: bool, timeline: Timeline
) -> None:
    """Sets the temporal properties from the fields that hold the start and the end."""
    properties = layer.temporalProperties()
    if are_years:
        start, end = (
            f"CASE WHEN {field} IS NULL THEN {open_end} ELSE "
            f"with_variable('year', max(1, min(9999, {field})), "
            "make_datetime(floor(@year), 1, 1, 0, 0, 0) "
            "+ make_interval(days:=365 * (@year - floor(@year)))) END"
            for field, open_end in zip(
                map(QgsExpression.quotedColumnRef, ends), _open_ends(timeline)
            )
        )
        _use_expressions(layer, start, end)
    else:
        properties.setMode(compat.TIMES_FROM_FIELDS)
        properties.setStartField(ends[0])
        properties.setEndField(ends[1])
    properties.setIsActive(True)
    offer_timeline(layer, timeline)


def navigation_of(canvas: Any) -> QgsTemporalNavigationObject | None:
    controller = canvas.temporalController()
    if controller is None or not controller.inherits("QgsTemporalNavigationObject"):
        return None
    return sip.cast(controller, QgsTemporalNavigationObject)


@contextlib.contextmanager
def adjusting(canvas: Any) -> Iterator[None]:
    """A controller that is off still gives the map a time when its frame changes."""
    if canvas.mapSettings().isTemporal():
        yield
        return
    was_blocked = canvas.blockSignals(True)
    try:
        yield
    finally:
        canvas.setTemporalRange(QgsDateTimeRange(QDateTime(), QDateTime()))
        canvas.blockSignals(was_blocked)


def use_timeline(canvas: Any, timeline: Timeline) -> None:
    settings = QgsProject.instance().timeSettings()
    # The controller goes back to the project's range whenever a layer is added.
    settings.setTemporalRange(timeline.span)
    if (navigation := navigation_of(canvas)) is not None:
        with adjusting(canvas):
            navigation.setTemporalExtents(timeline.span)
            navigation.setFrameDuration(timeline.step)
            navigation.setCurrentFrameNumber(0)
    settings.setTimeStep(timeline.step.originalDuration())
    settings.setTimeStepUnit(timeline.step.originalUnit())


def offer_timeline(layer: QgsVectorLayer, timeline: Timeline) -> None:
    """Leaves the controller alone if it is in use for other layers."""
    if qgis.utils.iface is None:
        return
    canvas = qgis.utils.iface.mapCanvas()
    others = (one.temporalProperties() for one in canvas.layers() if one is not layer)
    if not (canvas.mapSettings().isTemporal() and any(one and one.isActive() for one in others)):
        use_timeline(canvas, timeline)
