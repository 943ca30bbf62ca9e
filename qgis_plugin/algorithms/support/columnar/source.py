"""Reads a file of polygons as columns, with the values that QGIS would give."""

from __future__ import annotations

import contextlib
import itertools
import os
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from .... import compat
from ....binding.tables import find_irregular_wkb
from .arrays import Array
from .arrow import Reader
from .features import Columns, Stored

FORMATS = ("GPKG", "ESRI Shapefile", "FlatGeobuf")
_POLYGONS = (ogr.wkbPolygon, ogr.wkbMultiPolygon)
_AS_IN_QGIS = {"int32", "int64", "double", "text"} | ({"bool"} if compat.READS_BOOLEANS else set())
_BYTES_IN_BATCH = 8_000_000
_ROWS_IN_BATCH = (1000, 65_536)


def open_columns(source: Any, layer: Any, given: Any = None) -> ColumnSource | None:
    """None unless the `source` is just what the file of the map `layer` holds.

    `given` is the value of the parameter, which may ask for only some features.
    """
    if not compat.READS_COLUMNS or _is_partial(given) or not _is_plain(layer):
        return None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    parts = {key: part for key, part in parts.items() if not compat.is_null(part) and part != ""}
    if set(parts) - {"path", "layerName", "layerId"} or not os.path.isfile(parts.get("path", "")):
        return None
    # Whatever keeps GDAL from the file is for QGIS to report.
    with contextlib.suppress(RuntimeError, OSError):
        found = ColumnSource(source, layer, parts)
        return found if found.fits() else None
    return None


def _is_partial(given: Any) -> bool:
    return isinstance(given, QgsProcessingFeatureSourceDefinition) and bool(
        given.selectedFeaturesOnly
        or given.featureLimit != -1
        or getattr(given, "filterExpression", "")
    )


def _is_plain(layer: Any) -> bool:
    return (
        isinstance(layer, QgsVectorLayer)
        and layer.providerType() == "ogr"
        and layer.storageType() in FORMATS
        and not (layer.isEditable() or layer.subsetString())
        # Joins and virtual fields add to those of the provider.
        and layer.fields().names() == layer.dataProvider().fields().names()
    )


class ColumnSource:
    """What Arrow would give otherwise than QGIS does is asked of QGIS, batch by batch.

    Those are dates and times, which Arrow moves to another day or zone; integers of 16 bits and
    floats of 32, to which it cuts what SQLite holds; binary fields, lists and JSON; text that needs
    decoding; and irregular geometries.
    """

    def __init__(self, source: Any, layer: QgsVectorLayer, parts: dict[str, Any]) -> None:
        self._source, self._fields, self._parts = source, source.fields(), parts
        self._format = layer.storageType()
        self._encoding = layer.dataProvider().encoding().upper()
        self._count = source.featureCount()

    def fits(self) -> bool:
        """Whether GDAL sees the table that QGIS does."""
        dataset, table = self._open()
        if table is None or ogr.GT_Flatten(table.GetGeomType()) not in _POLYGONS:
            return False
        schema = table.GetLayerDefn()
        has_key = self._format == "GPKG"
        if schema.GetGeomFieldCount() != 1 or schema.GetFieldCount() + has_key != len(self._fields):
            return False
        return not has_key or (
            self._fields[0].name() == table.GetFIDColumn()
            # GDAL plans its batches by a count that other programs may have left stale.
            and _count_rows(dataset, table) == self._count
        )

    def is_key(self, index: int) -> bool:
        """Whether the field is the table's primary key."""
        return bool(index == 0 and self._format == "GPKG")

    def batches(self) -> Iterator[Columns]:
        """Their arrays keep the file open. Raises OSError if it cannot be read to its end."""
        rows = _BYTES_IN_BATCH * self._count // max(os.path.getsize(self._parts["path"]), 1)
        try:
            reader = Reader(*self._open(), int(np.clip(rows, *_ROWS_IN_BATCH)))
        except RuntimeError as cause:
            raise OSError(str(cause)) from None
        # The stream starts with the id, which only a GeoPackage has as a field too.
        own = slice(0 if self._format == "GPKG" else 1, -1)
        kinds = [compat.kind_of(field.type()) for field in self._fields]
        fit = [
            kind in _AS_IN_QGIS and kind == ours for kind, ours in zip(reader.kinds()[own], kinds)
        ]
        doubtful = [index for index, kind in enumerate(kinds) if kind == "text" or not fit[index]]
        through_qgis, done = _Follower(self._source, doubtful), 0
        is_multi = QgsWkbTypes.isMultiType(self._source.wkbType())
        for arrays in reader.batches():
            assert arrays[0] is not None and arrays[-1] is not None
            ids = arrays[0].data
            stored: list[Stored] = [
                array
                if array is not None and fits and self._needs_no_decoding(array)
                else through_qgis.values(index, done, ids)
                for index, (array, fits) in enumerate(zip(arrays[own], fit))
            ]
            yield Columns(self._fields, ids, stored, self._wkb(arrays[-1], ids), is_multi)
            done += len(ids)
        # A shapefile counts its deleted records too.
        if done < self._count and self._format != "ESRI Shapefile":
            raise OSError(f"it ends after {done} of its {self._count} features")

    def _open(self) -> tuple[Any, Any]:
        # QGIS decodes the text of a shapefile itself.
        options = ["ENCODING="] if self._format == "ESRI Shapefile" else []
        dataset = gdal.OpenEx(self._parts["path"], gdal.OF_VECTOR, [self._format], options)
        if dataset is None:
            raise OSError("GDAL cannot open it")
        if name := self._parts.get("layerName"):
            return dataset, dataset.GetLayerByName(name)
        return dataset, dataset.GetLayerByIndex(int(self._parts.get("layerId", 0)))

    def _needs_no_decoding(self, array: Array) -> bool:
        if array.kind != "text":
            return True
        data = array.used_bytes()
        if self._encoding != "UTF-8":
            # These read ASCII as ASCII.
            is_known = self._encoding.startswith(("SYSTEM", "ISO-8859", "WINDOWS-", "LATIN"))
            return is_known and bool(((data > 0) & (data < 0x80)).all())
        try:
            text = data.tobytes().decode()
        except UnicodeDecodeError:
            return False
        first_bytes = array.data[array.offsets[:-1][np.diff(array.offsets) > 0]]
        splits_a_character = ((first_bytes & 0xC0) == 0x80).any()
        # QGIS stops at a zero, and drops a byte order mark.
        return not (splits_a_character or "\0" in text or "\ufeff" in text)

    def _wkb(self, wkb: Array, ids: Any) -> Array:
        if not (irregular := find_irregular_wkb(wkb.data, wkb.offsets)):
            return wkb
        rows, pieces = dict(zip(ids[irregular].tolist(), irregular)), wkb.pieces()
        request = QgsFeatureRequest().setFilterFids(list(rows)).setNoAttributes()
        for feature in self._source.getFeatures(request, compat.SKIP_VALIDITY_CHECKS):
            pieces[rows[feature.id()]] = feature.geometry().asWkb().data()
        return Array.of_wkb(pieces)


def _count_rows(dataset: Any, table: Any) -> int | None:
    name = table.GetName().replace('"', '""')
    # GDAL answers a bare COUNT(*) from the count that it has noted.
    if (result := dataset.ExecuteSQL(f'SELECT COUNT(*) + 0 FROM "{name}"')) is None:
        return None
    try:
        return int(result.GetNextFeature().GetField(0))
    finally:
        dataset.ReleaseResultSet(result)


class _Follower:
    """Reads some fields of the same features through QGIS, no further than it is asked to."""

    def __init__(self, source: Any, fields: Sequence[int]) -> None:
        request = QgsFeatureRequest().setFlags(compat.NO_GEOMETRY).setSubsetOfAttributes(fields)
        self._features = self._read(source, request)
        self._batch: list[QgsFeature] = []
        self._end = 0

    @staticmethod
    def _read(source: Any, request: QgsFeatureRequest) -> Iterator[QgsFeature]:
        yield from source.getFeatures(request, compat.SKIP_VALIDITY_CHECKS)

    def values(self, index: int, start: int, ids: Any) -> list[Any]:
        """Of the features with these `ids`, which come after `start` others."""
        if start >= self._end:
            skipped, self._end = start - self._end, start + len(ids)
            self._batch = [*itertools.islice(self._features, skipped, skipped + len(ids))]
            if [*map(QgsFeature.id, self._batch)] != ids.tolist():
                raise OSError("QGIS and GDAL find different features in it")
        return [
            *map(compat.or_none, map(QgsFeature.attribute, self._batch, itertools.repeat(index)))
        ]
