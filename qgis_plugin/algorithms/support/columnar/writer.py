"""Writes columns to a file, which comes out as if QGIS had written it.

QGIS first makes the file without features. Its table is the pattern for the one that is filled
here, so the names, types, widths and CRS are those that QGIS chooses.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsField, QgsProcessingException, QgsWkbTypes

from .... import compat
from ..features.wkb import geometry_from
from . import arrow
from .arrays import PYTHON_TYPES, Array
from .features import Stored
from .source import FORMATS

_SHAPEFILE = "ESRI Shapefile"
# The types that a field of each kind may have in the pattern. Otherwise QGIS converts its values.
_TYPES = {
    "bool": [ogr.OFTInteger],
    "int32": [ogr.OFTInteger, ogr.OFTInteger64],
    "int64": [ogr.OFTInteger64],
    "double": [ogr.OFTReal],
    "text": [ogr.OFTString],
    "binary": [ogr.OFTBinary],
    "date": [ogr.OFTDate],
    "datetime": [ogr.OFTDateTime],
}


def can_write(driver: str, fields: Sequence[QgsField], wkb_type: Any) -> bool:
    """As far as can be told before there is a pattern."""
    kinds = {compat.kind_of(field.type()) for field in fields}
    # In a shapefile, QGIS puts a code of its own in place of a missing Z or M.
    is_flat = not (QgsWkbTypes.hasZ(wkb_type) or QgsWkbTypes.hasM(wkb_type))
    return (
        compat.WRITES_COLUMNS
        and driver in FORMATS
        and (driver != _SHAPEFILE or is_flat)
        and wkb_type not in (compat.WkbType.NoGeometry, compat.WkbType.Unknown)
        and kinds <= set(PYTHON_TYPES)
        and (compat.WRITES_ZONED_COLUMNS or "datetime" not in kinds)
    )


class ColumnWriter:
    @staticmethod
    def taking_over(
        path: str, driver: str, fields: Sequence[QgsField], wkb_type: Any
    ) -> ColumnWriter | None:
        """Of a file that QGIS has just made for `fields`. None if QGIS must fill it too."""
        with _failing_as(path):
            writer = ColumnWriter(path, driver, fields, wkb_type)
            return writer if writer._recreate() else None

    def __init__(self, path: str, driver: str, fields: Sequence[QgsField], wkb_type: Any) -> None:
        self._wkb_type = wkb_type
        self._path, self._driver, self._fields = path, driver, fields
        self._kinds = [str(compat.kind_of(field.type())) for field in fields]
        self._names = [field.name() for field in fields]
        self._options = ["GEOMETRY_NAME=ndgis:wkb"]
        self._dataset: Any = None
        self._table: Any = None

    def as_arrays(self, columns: Sequence[Stored]) -> list[Array]:
        """From a column for each field."""
        arrays = (
            column if isinstance(column, Array) else self._as_array(field, kind, column)
            for field, kind, column in zip(self._fields, self._kinds, columns)
        )
        return [*map(_rounded, arrays, self._fields)]

    def _as_array(self, field: QgsField, kind: str, values: list[Any]) -> Array:
        try:
            if kind == "binary":
                values = [*map(compat.or_none, values)]
            if not {*map(type, values)} <= {*PYTHON_TYPES[kind], type(None)}:
                values = [None if compat.is_null(v) else field.convertCompatible(v) for v in values]
            return Array.of_values(kind, values)
        except (OverflowError, ValueError) as cause:
            raise QgsProcessingException(
                f"Cannot write '{field.name()}' to {self._path}: {cause}"
            ) from None

    def write(self, arrays: Sequence[Array], wkb: Array) -> None:
        """Lets go of the GIL, and may be called on any thread."""
        named = [*zip(self._names, arrays), ("ndgis:wkb", self._conformed(wkb))]
        with _failing_as(self._path), arrow.lent(named) as (schema, batch):
            _require(self._table.WriteArrowBatch(schema, batch, self._options))

    def close(self) -> None:
        dataset, self._dataset, self._table = self._dataset, None, None
        if dataset is not None:
            with _failing_as(self._path):
                if self._driver == "GPKG":
                    _require(dataset.CommitTransaction())
                _require(dataset.Close())

    def abandon(self) -> None:
        """Closes the file of a run that has failed for a reason of its own."""
        with contextlib.suppress(QgsProcessingException):
            self.close()

    def _conformed(self, wkb: Array) -> Array:
        """QGIS gives each geometry the Z and M of its layer, and makes it a multi-geometry."""
        has_z, has_m = QgsWkbTypes.hasZ(self._wkb_type), QgsWkbTypes.hasM(self._wkb_type)
        wanted = int(QgsWkbTypes.flatType(self._wkb_type)) + 1000 * has_z + 2000 * has_m
        starts = wkb.offsets[:-1][wkb.is_set]
        codes = wkb.data[starts[:, None] + np.arange(1, 5)].view("<u4").ravel()
        if (codes == wanted).all():
            return wkb
        pieces = wkb.pieces()
        for row in np.flatnonzero(wkb.is_set)[codes != wanted]:
            geometry = geometry_from(pieces[row])
            if QgsWkbTypes.isMultiType(self._wkb_type):
                geometry.convertToMultiType()
            shape = geometry.get()
            shape.addZValue(0) if has_z else shape.dropZValue()
            shape.addMValue(0) if has_m else shape.dropMValue()
            pieces[row] = geometry.asWkb().data()
        return Array.of_wkb(pieces)

    def _recreate(self) -> bool:
        """Adding to the pattern would be slower: only a new table gets its index in bulk."""
        path = Path(self._path)
        if not path.is_file() or (self._driver == _SHAPEFILE and not _is_in_utf8(path)):
            return False
        with gdal.OpenEx(self._path, gdal.OF_VECTOR, [self._driver]) as made:
            if (pattern := made.GetLayerByIndex(0)) is None or made.GetLayerCount() != 1:
                return False
            name, key, shape = pattern.GetName(), pattern.GetFIDColumn(), pattern.GetGeomType()
            crs = pattern.GetSpatialRef() and pattern.GetSpatialRef().Clone()
            geometry_name = pattern.GetGeometryColumn()
            schema = ogr.FeatureDefn()
            for field in pattern.schema:
                schema.AddFieldDefn(field)
        fields = [schema.GetFieldDefn(index) for index in range(schema.GetFieldCount())]
        if not self._match(fields, key):
            return False

        options = []
        if self._driver == "GPKG":
            # The file stays, with the CRS that it has registered.
            options = ["OVERWRITE=YES", f"FID={key}", f"GEOMETRY_NAME={geometry_name}"]
            # It is new and holds nothing else, so like the other formats it needs no fsync.
            with gdal.config_option("OGR_SQLITE_SYNCHRONOUS", "OFF"):
                dataset = gdal.OpenEx(self._path, gdal.OF_VECTOR | gdal.OF_UPDATE, ["GPKG"])
        else:
            if self._driver == _SHAPEFILE:
                # So does the .prj.
                crs, options = None, ["ENCODING=UTF-8"]
            path.unlink()
            dataset = ogr.GetDriverByName(self._driver).CreateDataSource(self._path)
        self._table = dataset.CreateLayer(name, crs, shape, options)
        for field in fields:
            _require(self._table.CreateField(field))
        if self._driver == "GPKG":
            _require(dataset.StartTransaction())
        self._dataset = dataset
        return True

    def _match(self, fields: Sequence[Any], key: str) -> bool:
        """Gives each column the name of its field in the pattern, if all of their types fit."""
        own = [index for index, name in enumerate(self._names) if name.lower() != key.lower()]
        if len(own) != len(fields):
            return False
        self._options += [f"FID={name}" for name in self._names if name.lower() == key.lower()]
        for index, field in zip(own, fields):
            kind = self._kinds[index]
            # A wide integer of a shapefile reads back as a real, which would round it.
            if self._driver == _SHAPEFILE and kind in ("int32", "int64"):
                field.SetType(_TYPES[kind][0])
            if field.GetType() not in _TYPES[kind]:
                return False
            self._names[index] = field.GetName()
        return True


def _rounded(array: Array, field: QgsField) -> Array:
    """To the decimals of the field, by the arithmetic of QgsField.convertCompatible."""
    if array.kind != "double" or field.precision() <= 0:
        return array
    with np.errstate(all="ignore"):
        scale = np.float64(10) ** field.precision()
        scaled = array.data * scale
        rounded = np.where(scaled < 0, np.ceil(scaled - 0.5), np.floor(scaled + 0.5)) / scale
    return replace(array, data=np.where(np.isfinite(rounded), rounded, array.data))


def _is_in_utf8(shapefile: Path) -> bool:
    code_page = shapefile.with_suffix(".cpg")
    return code_page.is_file() and code_page.read_bytes().strip() == b"UTF-8"


def _require(status: int | None) -> None:
    if status:
        raise RuntimeError(gdal.GetLastErrorMsg() or "GDAL gives no cause")


@contextlib.contextmanager
def _failing_as(path: str) -> Iterator[None]:
    """GDAL raises or not, as whoever used it last has set it. Here it does, on this thread."""
    try:
        with gdal.ExceptionMgr(useExceptions=True), ogr.ExceptionMgr(useExceptions=True):
            yield
    except RuntimeError as cause:
        raise QgsProcessingException(f"Cannot write to {path}: {cause}") from None
