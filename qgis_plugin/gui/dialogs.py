"""Processing's own dialog, with what it cannot do for ndgis by itself."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingAlgorithm, QgsProcessingParameterExpression

from .. import compat
from .model_fields import offer_model_fields
from .units_box import offer_metres


def custom_dialog(algorithm: QgsProcessingAlgorithm, parent: Any, is_in_place: bool) -> Any:
    """None for Processing to make its own."""
    parameters = algorithm.parameterDefinitions()
    names = {parameter.name() for parameter in parameters}
    has_expression = any(isinstance(p, QgsProcessingParameterExpression) for p in parameters)
    additions = [offer_model_fields] * (has_expression and "MODEL" in names)
    additions += [offer_metres] * ("UNITS" in names)
    make_dialog = compat.algorithm_dialog_class()
    if is_in_place or not additions or make_dialog is None:
        return None
    try:
        dialog = make_dialog(algorithm.create(), parent=parent)
        for add in additions:
            add(dialog)
    except (TypeError, AttributeError) as error:
        # These parts of Processing are not stable API, and the plain dialog does the job too.
        QgsMessageLog.logMessage(f"The dialog cannot be extended in this QGIS: {error}", "ndgis")
        return None
    return dialog
