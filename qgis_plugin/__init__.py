"""The ndgis plugin. Importing it, or `ndgis.binding`, does not need QGIS."""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    return Plugin(iface)
