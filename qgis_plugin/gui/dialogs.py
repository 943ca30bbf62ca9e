"""Processing's own dialog, with what it cannot do for ndgis by itself."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingAlgorithm

from .. import compat
from .units_box import offer_metres


def custom_dialog(algorithm: QgsProcessingAlgorithm, parent: Any, is_in_place: bool) -> Any:
    """None for Processing to make its own."""
    make_dialog = compat.algorithm_dialog_class()
    if is_in_place or algorithm.parameterDefinition("UNITS") is None or make_dialog is None:
        return None
    try:
        dialog = make_dialog(algorithm.create(), parent=parent)
        offer_metres(dialog)
    except (TypeError, AttributeError) as error:
        # These parts of Processing are not stable API, and the plain dialog does the job too.
        QgsMessageLog.logMessage(f"The dialog cannot be extended in this QGIS: {error}", "ndgis")
        return None
    return dialog
