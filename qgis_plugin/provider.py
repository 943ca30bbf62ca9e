"""The Processing provider."""

from __future__ import annotations

import importlib
import pkgutil

from qgis.core import QgsProcessingProvider

from . import algorithms
from .algorithms.support.base import Algorithm


def algorithm_classes() -> list[type[Algorithm]]:
    """The algorithms in `algorithms/`, which has one in each module."""
    names = [found.name for found in pkgutil.iter_modules(algorithms.__path__) if not found.ispkg]
    modules = [importlib.import_module(f"{algorithms.__name__}.{name}") for name in names]
    return [
        member
        for module in modules
        for member in vars(module).values()
        if isinstance(member, type)
        and issubclass(member, Algorithm)
        and member.__module__ == module.__name__
    ]


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "ndgis"

    def name(self) -> str:
        return "ndgis"

    def loadAlgorithms(self) -> None:
        for algorithm in algorithm_classes():
            self.addAlgorithm(algorithm())
