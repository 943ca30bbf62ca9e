"""Tells QGIS of the data provider."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from qgis.core import QgsProviderMetadata, QgsProviderRegistry
from qgis.PyQt.QtCore import QDir

from .. import compat
from . import uri
from .data_provider import ModelProvider


class _Metadata(QgsProviderMetadata):
    """QGIS never forgets a provider, so each later load of the plugin takes over this one."""

    def __init__(self) -> None:
        super().__init__(uri.PROVIDER, "ndgis model")
        self.create: Callable[..., Any] | None = None

    def createProvider(self, source: str, options: Any, flags: Any) -> Any:
        return self.create(source, options, flags) if self.create else None

    def decodeUri(self, source: str) -> dict[str, str]:
        path, subset = uri.decode(source)
        # For a "path" in the temporary folder, QGIS offers to make the layer permanent, and would
        # swap the model for a file of one slice.
        is_temporary = path.lower().startswith(QDir.tempPath().lower()) and Path(path).exists()
        parts = {"model" if is_temporary else "path": path}
        return {**parts, "subset": subset} if subset else parts

    def encodeUri(self, parts: dict[str, Any]) -> str:
        return uri.encode(parts.get("path") or parts.get("model") or "", parts.get("subset") or "")

    def supportedLayerTypes(self) -> list[Any]:
        """Asked by QGIS 3.28 and later."""
        return [compat.VECTOR_LAYER]


def register() -> Callable[[], None]:
    """Returns what stops new layers from being made. Those that are open keep working."""
    # QGIS does not keep the Python half alive, and forgets this module when it unloads the plugin.
    metadata = getattr(QgsProviderRegistry, "_ndgis_metadata", None)
    if metadata is None:
        metadata = QgsProviderRegistry._ndgis_metadata = _Metadata()
        QgsProviderRegistry.instance().registerProvider(metadata)
    metadata.create = ModelProvider
    return lambda: setattr(metadata, "create", None)
