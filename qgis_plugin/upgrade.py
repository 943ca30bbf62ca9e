"""What the first release leaves behind when a running QGIS replaces it.

Its copies of algorithms still point to its provider, which has been deleted.
"""

from __future__ import annotations

import gc

from qgis import gui
from qgis.core import QgsProcessingAlgorithm, QgsProcessingModelAlgorithm
from qgis.PyQt import sip
from qgis.PyQt.QtWidgets import QApplication

from . import algorithms
from .provider import lasting_provider


def adopt_orphans() -> None:
    for one in gc.get_objects():
        is_alive = issubclass(type(one), QgsProcessingAlgorithm) and not sip.isdeleted(one)
        if is_alive and type(one).__module__.startswith(f"{algorithms.__name__}."):
            one.setProvider(lasting_provider())


def close_model_dialogs() -> None:
    """A Processing model's outputs have a pointer of their own, which cannot be set."""
    # From QGIS 4.2 on, an algorithm has a widget in place of a dialog.
    base = getattr(gui, "QgsProcessingAlgorithmDialogBase", None)
    for widget in QApplication.topLevelWidgets() if base else ():
        model = base and widget.inherits(base.__name__) and sip.cast(widget, base).algorithm()
        if isinstance(model, QgsProcessingModelAlgorithm):
            steps = model.childAlgorithms().values()
            if any(step.algorithmId().startswith("ndgis:") for step in steps):
                model.setProvider(lasting_provider())
                widget.close()
