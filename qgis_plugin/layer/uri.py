"""The source of a model layer: the path of its file, and then its filter."""

from __future__ import annotations

from typing import Any
from urllib.parse import quote, unquote

from qgis.core import QgsVectorLayer

PROVIDER = "ndgis"
# Processing opens text that starts with this as a layer of the provider.
PREFIX = f"{PROVIDER}://"
_SUBSET = "|subset="


def is_model_file(path: str) -> bool:
    return path.lower().endswith(".ndgis")


def encode(path: str, subset: str = "") -> str:
    # QGIS makes the whole source relative, and would take a slash in the filter for a folder.
    return path + (_SUBSET + quote(subset, safe="") if subset else "")


def decode(uri: str) -> tuple[str, str]:
    path, _, subset = uri.partition(_SUBSET)
    return path, unquote(subset)


def file_of(layer: Any) -> str:
    """Empty unless it is a model layer."""
    is_ours = isinstance(layer, QgsVectorLayer) and layer.providerType() == PROVIDER
    return decode(layer.source())[0] if is_ours else ""
