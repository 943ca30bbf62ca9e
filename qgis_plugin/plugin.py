"""What QGIS loads and unloads."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication

from .layer import registration
from .layer.keeper import Keeper
from .provider import Provider
from .resources import install_translator


class Plugin:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._undo = ExitStack()
        self.window: Any = None
        self.keeper: Any = None

    def initProcessing(self) -> None:
        if self._provider is not None:
            return
        if translator := install_translator():
            self._undo.callback(QCoreApplication.removeTranslator, translator)
        self._undo.callback(registration.register())
        self.keeper = Keeper(QgsProject.instance())
        self._undo.callback(self.keeper.stop)
        self._provider = Provider()
        QgsApplication.processingRegistry().addProvider(self._provider)
        # Only now can the ready-made models find their steps, and so their outputs.
        self._provider.refreshAlgorithms()
        self._undo.callback(QgsApplication.processingRegistry().removeProvider, "ndgis")

    def initGui(self) -> None:
        # Imported here, since qgis_process has no widgets.
        from .gui.window import WindowAdditions

        self.initProcessing()
        self.window = WindowAdditions(self._iface, self.keeper)
        self._undo.callback(self.window.remove)

    def unload(self) -> None:
        self._undo.close()
        self._provider = self.window = self.keeper = None
