"""The geometries of QGIS's features, to and from WKB."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsFeature, QgsGeometry
from qgis.PyQt.QtCore import QByteArray


def wkb_of(features: Iterable[QgsFeature]) -> list[bytes]:
    # A third quicker than a comprehension, and every feature passes here.
    return list(map(QByteArray.data, map(QgsGeometry.asWkb, map(QgsFeature.geometry, features))))


def set_geometries(
    features: Iterable[QgsFeature], geometries: Iterable[bytes], as_multi: bool = False
) -> None:
    """From WKB, where no bytes mean NULL."""
    scratch = QgsGeometry()
    read, give = scratch.fromWkb, QgsFeature.setGeometry
    for feature, wkb in zip(features, geometries):
        if wkb:
            read(wkb)
            if as_multi:
                scratch.convertToMultiType()
            give(feature, scratch)
        else:
            feature.clearGeometry()


def geometry_from(wkb: bytes) -> QgsGeometry:
    geometry = QgsGeometry()
    if wkb:
        geometry.fromWkb(wkb)
    return geometry
