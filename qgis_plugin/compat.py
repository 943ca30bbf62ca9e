"""All that differs between QGIS 3.22 and QGIS 4, and between the GDALs that come with them."""

from __future__ import annotations

import re
from typing import Any

from osgeo import gdal
from qgis.core import (
    Qgis,
    QgsAggregateCalculator,
    QgsDataProvider,
    QgsFeatureRequest,
    QgsFeatureSink,
    QgsField,
    QgsMapLayer,
    QgsMapLayerProxyModel,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingFeatureSource,
    QgsProcessingModelChildParameterSource,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterNumber,
    QgsTemporalNavigationObject,
    QgsUnitTypes,
    QgsVectorDataProvider,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QByteArray, QMetaType, Qt, QVariant

# While a module of bindings is being imported, sip crashes any other thread that is handed a QGIS
# object. So this one is imported at once, before the Browser's threads can call the plugin.
try:
    from qgis import _3d
except ImportError:
    _3d = None

VERSION: int = Qgis.QGIS_VERSION_INT
_GDAL_VERSION = int(gdal.VersionInfo())
READS_COLUMNS = _GDAL_VERSION >= 3060000
# The Arrow streams of older releases mix up the bits of Boolean fields.
READS_BOOLEANS = _GDAL_VERSION >= 3100000
WRITES_COLUMNS = _GDAL_VERSION >= 3080000
# From here on, Arrow can pass a date-time as text, so that each has a zone of its own.
WRITES_ZONED_COLUMNS = _GDAL_VERSION >= 3110000

if VERSION >= 33000:
    WkbType = Qgis.WkbType
    VECTOR_LAYER = Qgis.LayerType.Vector
    POLYGON_GEOMETRY = Qgis.GeometryType.Polygon
    LINE_GEOMETRY = Qgis.GeometryType.Line
    UNKNOWN_GEOMETRY = Qgis.GeometryType.Unknown
    _METRE, _DEGREE = Qgis.DistanceUnit.Meters, Qgis.DistanceUnit.Degrees
    _UNKNOWN_UNIT = Qgis.DistanceUnit.Unknown
else:
    WkbType = QgsWkbTypes
    VECTOR_LAYER = QgsMapLayer.VectorLayer
    POLYGON_GEOMETRY = QgsWkbTypes.PolygonGeometry
    LINE_GEOMETRY = QgsWkbTypes.LineGeometry
    UNKNOWN_GEOMETRY = QgsWkbTypes.UnknownGeometry
    _METRE, _DEGREE = QgsUnitTypes.DistanceMeters, QgsUnitTypes.DistanceDegrees
    _UNKNOWN_UNIT = QgsUnitTypes.DistanceUnknownUnit

if VERSION >= 33600:
    POLYGONS = Qgis.ProcessingSourceType.VectorPolygon
    FILES = Qgis.ProcessingSourceType.File
    LINES = Qgis.ProcessingSourceType.VectorLine
    POINTS = Qgis.ProcessingSourceType.VectorPoint
    ANY_GEOMETRY = Qgis.ProcessingSourceType.VectorAnyGeometry
    DOUBLE = Qgis.ProcessingNumberParameterType.Double
    INTEGER = Qgis.ProcessingNumberParameterType.Integer
    IN_PLACE = Qgis.ProcessingAlgorithmFlag.SupportsInPlaceEdits
    OPTIONAL = Qgis.ProcessingParameterFlag.Optional
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    SKIP_VALIDITY_CHECKS = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    NO_GEOMETRY = Qgis.FeatureRequestFlag.NoGeometry
else:
    POLYGONS = QgsProcessing.TypeVectorPolygon
    FILES = QgsProcessing.TypeFile
    LINES = QgsProcessing.TypeVectorLine
    POINTS = QgsProcessing.TypeVectorPoint
    ANY_GEOMETRY = QgsProcessing.TypeVectorAnyGeometry
    DOUBLE = QgsProcessingParameterNumber.Double
    INTEGER = QgsProcessingParameterNumber.Integer
    IN_PLACE = QgsProcessingAlgorithm.FlagSupportsInPlaceEdits
    OPTIONAL = QgsProcessingParameterDefinition.FlagOptional
    ADVANCED = QgsProcessingParameterDefinition.FlagAdvanced
    SKIP_VALIDITY_CHECKS = QgsProcessingFeatureSource.FlagSkipGeometryValidityChecks
    NO_GEOMETRY = QgsFeatureRequest.NoGeometry

TIMES_FROM_FIELDS = Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromFields
TIMES_FROM_EXPRESSIONS = Qgis.VectorTemporalMode.FeatureDateTimeStartAndEndFromExpressions
WRITES_JSON_FIELDS = VERSION >= 33400
SELECTS_AT_ID = (
    Qgis.VectorProviderCapabilities(Qgis.VectorProviderCapability.SelectAtId)
    if VERSION >= 34000
    else QgsVectorDataProvider.Capabilities(QgsVectorDataProvider.SelectAtId)
)
VECTOR_ITEM = Qgis.BrowserLayerType.Vector
if VERSION >= 33600:
    MINIMUM, MAXIMUM = Qgis.Aggregate.Min, Qgis.Aggregate.Max
    ANIMATED = Qgis.TemporalNavigationMode.Animated
    LISTS_FILES = Qgis.DataItemProviderCapabilities(Qgis.DataItemProviderCapability.Files)
else:
    MINIMUM, MAXIMUM = QgsAggregateCalculator.Min, QgsAggregateCalculator.Max
    ANIMATED = QgsTemporalNavigationObject.Animated
    LISTS_FILES = QgsDataProvider.File
if VERSION >= 33400:
    VECTOR_LAYERS = Qgis.LayerFilter.VectorLayer
    POLYGON_LAYERS = Qgis.LayerFilter.PolygonLayer
    STATIC = Qgis.ProcessingModelChildParameterSource.StaticValue
    FROM_STEP = Qgis.ProcessingModelChildParameterSource.ChildOutput
else:
    VECTOR_LAYERS = QgsMapLayerProxyModel.VectorLayer
    POLYGON_LAYERS = QgsMapLayerProxyModel.PolygonLayer
    STATIC = QgsProcessingModelChildParameterSource.StaticValue
    FROM_STEP = QgsProcessingModelChildParameterSource.ChildOutput
# An open end of an elevation range is the largest number there is.
NO_LIMIT = 1e300
FAST_INSERT = QgsFeatureSink.Flag.FastInsert
ISO_DATE = Qt.DateFormat.ISODate
ISO_WITH_MS = Qt.DateFormat.ISODateWithMs

# A model's field types, as QMetaType and as QVariant name them.
_FIELD_TYPES = {
    "bool": ("Bool", "Bool"),
    "int32": ("Int", "Int"),
    "int64": ("LongLong", "LongLong"),
    "double": ("Double", "Double"),
    "text": ("QString", "String"),
    "date": ("QDate", "Date"),
    "time": ("QTime", "Time"),
    "datetime": ("QDateTime", "DateTime"),
    "binary": ("QByteArray", "ByteArray"),
    "list": ("QVariantList", "List"),
    "text_list": ("QStringList", "StringList"),
    "json": ("QVariantMap", "Map"),
    "uint32": ("UInt", "UInt"),
    "uint64": ("ULongLong", "ULongLong"),
}


def _qt_type(kind: str) -> Any:
    meta_name, variant_name = _FIELD_TYPES[kind]
    if VERSION >= 33800:
        return getattr(QMetaType.Type, meta_name)
    return getattr(QVariant, variant_name)


def _number(qt_type: Any) -> int:
    return int(getattr(qt_type, "value", qt_type))


_KINDS = {_number(_qt_type(kind)): kind for kind in _FIELD_TYPES}


def kind_of(qt_type: Any) -> str | None:
    """The name in `_FIELD_TYPES` of a field's type or subtype."""
    return _KINDS.get(_number(qt_type))


def make_field(name: str, kind: str, item_kind: str | None = None) -> QgsField:
    field = QgsField(name, _qt_type(kind))
    if item_kind is not None:
        field.setSubType(_qt_type(item_kind))
    return field


def temporal_unit(name: str) -> Any:
    """By a name such as `Years`."""
    if VERSION >= 33000:
        return getattr(Qgis.TemporalUnit, name)
    return getattr(QgsUnitTypes, f"Temporal{name}")


# QGIS gives the NULL of a binary field as null bytes.
_NULLABLE = (QVariant, QByteArray)


def is_null(value: Any) -> bool:
    return value is None or (isinstance(value, _NULLABLE) and value.isNull())


def or_none(value: Any) -> Any:
    """With None for NULL."""
    return None if isinstance(value, _NULLABLE) and value.isNull() else value


# The units of length that the library knows by name.
METRES = {"mm": 0.001, "cm": 0.01, "m": 1.0, "km": 1000.0}
METRES |= {"in": 0.0254, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344}


def is_in_degrees(crs: Any) -> bool:
    """QGIS does not call a CRS geographic that is bound to a datum shift."""
    return bool(crs.isValid() and (crs.isGeographic() or crs.mapUnits() == _DEGREE))


def _axis_units(wkt: str, kind: str) -> list[float]:
    """The metres in a unit of each axis of a `kind` of coordinate system, in WKT 2."""
    system = re.search(rf"CS\[{kind},\d\](.*?)(?:CRS\[|$)", wkt, re.DOTALL)
    return [
        *map(float, re.findall(r'LENGTHUNIT\["[^"]*",([\d.e+-]+)', system[1] if system else ""))
    ]


def has_unit(crs: Any) -> bool:
    """A local CRS may leave its unit open, which its WKT gives as a length of 0."""
    return bool(crs.isValid()) and (
        crs.mapUnits() != _UNKNOWN_UNIT or 0 not in _axis_units(crs_as_wkt(crs), "Cartesian")
    )


def metres_per_unit(crs: Any) -> float:
    """Along x and y: of degrees at the equator, and 1 if it has no unit."""
    if not has_unit(crs):
        return 1.0
    unit = _DEGREE if is_in_degrees(crs) else crs.mapUnits()
    if unit == _UNKNOWN_UNIT:
        return next(iter(_axis_units(crs_as_wkt(crs), "Cartesian")), 1.0)
    return float(QgsUnitTypes.fromUnitToUnitFactor(unit, _METRE))


def metres_per_height(crs: Any) -> float:
    """In the unit that ndgis takes heights to have."""
    return 1.0 if is_in_degrees(crs) else metres_per_unit(crs)


def vertical_unit(crs: Any) -> float | None:
    """In metres, if a compound CRS has one."""
    return next(iter(_axis_units(crs_as_wkt(crs), "vertical")), None)


def unit_of(crs: Any) -> str:
    """The unit of a CRS as a model names it; empty if unknown."""
    if not has_unit(crs):
        return ""
    if is_in_degrees(crs):
        return "degree"
    # There are a dozen kinds of feet, which differ by parts in a million.
    alike = (name for name, size in METRES.items() if abs(size / metres_per_unit(crs) - 1) < 1e-4)
    return next(alike, str(QgsUnitTypes.toAbbreviatedString(crs.mapUnits())))


def crs_as_wkt(crs: Any) -> str:
    variant = Qgis.CrsWktVariant.Preferred if VERSION >= 33600 else crs.WKT_PREFERRED
    return str(crs.toWkt(variant))


def finish_sink(sink: Any) -> bool:
    """Writes out what a sink has buffered, and tells whether that worked."""
    is_flushed = bool(sink.flushBuffer())
    if VERSION >= 34200:
        sink.finalize()
    return is_flushed


def algorithm_dialog_class() -> Any:
    """Processing's own dialog, or None if it is not where it has been so far."""
    try:
        if VERSION >= 40200:
            from processing.gui.algorithm_widget import AlgorithmWidget

            return AlgorithmWidget
        from processing.gui.AlgorithmDialog import AlgorithmDialog
    except ImportError:
        return None
    return AlgorithmDialog


def dialog_type(is_batch: bool) -> Any:
    from qgis.gui import QgsProcessingGui

    kinds = getattr(Qgis, "ProcessingMode", None) or QgsProcessingGui.WidgetType
    return kinds.Batch if is_batch else kinds.Standard


def prefer_vectors(context: Any) -> None:
    """So that symbols do not go into an SVG as pixels."""
    if VERSION >= 34400:
        context.setRasterizedRenderingPolicy(Qgis.RasterizedRenderingPolicy.PreferVector)
    else:
        context.setForceVectorOutput(True)


def solid_renderer(colour: Any) -> Any:
    """Draws faces at their own heights. None if this QGIS was built without its 3D view."""
    if _3d is None:
        return None
    material = _3d.QgsPhongMaterialSettings()
    material.setDiffuse(colour)
    material.setAmbient(colour.darker(250))
    symbol = _3d.QgsPolygon3DSymbol()
    (symbol.setMaterialSettings if VERSION >= 33000 else symbol.setMaterial)(material)
    symbol.setAltitudeClamping(
        Qgis.AltitudeClamping.Absolute if VERSION >= 32600 else _3d.Qgs3DTypes.AltClampAbsolute
    )
    return _3d.QgsVectorLayer3DRenderer(symbol)
