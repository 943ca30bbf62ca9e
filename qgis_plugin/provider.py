"""The Processing provider."""

from __future__ import annotations

import functools
import pkgutil
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm, QgsProcessingProvider
from qgis.PyQt import sip

from . import algorithms
from .algorithms.support.running.base import Algorithm
from .binding import NdgisError, version
from .resources import FOLDER, ICON_PATH, help_url, icon


def algorithm_classes() -> list[type[Algorithm]]:
    """The algorithms in `algorithms/`, which has one in each module."""
    names = [found.name for found in pkgutil.iter_modules(algorithms.__path__) if not found.ispkg]
    # QGIS only unloads the modules that came this way, and not those from `importlib`.
    package = __import__(algorithms.__name__, fromlist=names)
    modules = [getattr(package, name) for name in names]
    return [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Algorithm)
        and member.__module__ == module.__name__
    ]


def library_fault() -> str:
    """Why the native library cannot be used; empty if it can."""
    try:
        version()
    except NdgisError as error:
        return str(error)
    return ""


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "ndgis"

    def name(self) -> str:
        return "ndgis"

    def icon(self) -> Any:
        return icon()

    def svgIconPath(self) -> str:
        return ICON_PATH

    def warningMessage(self) -> str:
        return library_fault()

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
        for path in sorted((FOLDER / "models").glob("*.model3")):
            model = QgsProcessingModelAlgorithm()
            if model.fromFile(str(path)):
                model.setHelpContent({**model.helpContent(), "HELP_URL": help_url(model.name())})
                self.addAlgorithm(model)
        for algorithm in self.algorithms():
            algorithm.setProvider(lasting_provider())


@functools.cache
def lasting_provider() -> Provider:
    """A twin of the registered provider, which is never deleted.

    Each copy of an algorithm, in a dialog, a task or a user's model, points to its provider without
    owning it. QGIS deletes the registered one when the plugin is unloaded.
    """
    provider = Provider()
    sip.transferto(provider, None)
    return provider
