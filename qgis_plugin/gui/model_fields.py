"""Offers the fields of a model file in an algorithm's expression boxes."""

from __future__ import annotations

from typing import Any

from qgis.gui import QgsFieldExpressionWidget
from qgis.PyQt import sip

from ..algorithms.support.job import Job
from ..algorithms.support.layers import Layer
from ..algorithms.support.models import attribute_layer
from ..binding import Model
from .background import Background
from .live_layer import memory_layer


def offer_model_fields(dialog: Any) -> None:
    wrappers = dialog.mainWidget().wrappers
    background = Background(dialog)

    def offer(table: Layer) -> None:
        # The boxes do not own their layer.
        dialog.model_table = memory_layer("model", table)
        for wrapper in wrappers.values():
            widget = wrapper.wrappedWidget()
            # PyQGIS hands it over as a plain QWidget.
            if widget is not None and widget.inherits("QgsFieldExpressionWidget"):
                box = sip.cast(widget, QgsFieldExpressionWidget)
                typed = box.expression()
                box.setLayer(dialog.model_table)
                box.setExpression(typed)

    def follow_model() -> None:
        path = wrappers["MODEL"].parameterValue()

        def read(job: Job) -> Layer:
            return attribute_layer(job, Model.load(path, job.is_cancelled))

        if path:
            background.request(read, offer)

    wrappers["MODEL"].widgetValueHasChanged.connect(follow_model)
    # From QGIS 4.2 on it is a widget, and no dialog.
    getattr(dialog, "rejected", dialog.destroyed).connect(background.cancel)
