"""Where an output layer goes, and what that place can take."""

from __future__ import annotations

import itertools
import re
from pathlib import Path, PurePath
from typing import Any, NamedTuple

from qgis.core import (
    QgsDataSourceUri,
    QgsField,
    QgsProcessingException,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)

from .... import compat
from ..running.job import Job

_PROVIDER = re.compile(r"(\w{2,}):(.*)", re.DOTALL)
# These give a MultiPolygonZ back as it was, or hold no geometry.
_SAFE_FOR_SOLIDS = {
    *("memory", "postgres", "postgis", "spatialite", "GPKG", "SQLite", "FlatGeobuf", "GeoJSON"),
    *("GML", "PGDUMP", "Parquet", "Arrow", "CSV", "XLSX", "ODS"),
}
_HARM_TO_SOLIDS = {
    "ESRI Shapefile": "A shapefile reorders rings",
    "OpenFileGDB": "A file geodatabase reorders rings",
    "FileGDB": "A file geodatabase reorders rings",
    "MapInfo File": "MapInfo drops heights",
    "MapInfo MIF": "MapInfo drops heights",
    "KML": "KML reprojects and reorders rings",
    "LIBKML": "KML reprojects and reorders rings",
}


class Place(NamedTuple):
    """Where a layer lies on disk."""

    path: Path
    # In lower case. Empty for the whole file.
    name: str = ""

    @staticmethod
    def at(path: str, name: str | None = None) -> Place:
        return Place(Path(path).resolve(), (name or "").lower())


def place_of(layer: Any) -> Place | None:
    if not isinstance(layer, QgsVectorLayer):
        return None
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Place.at(parts["path"], parts.get("layerName") or None) if parts.get("path") else None


class Destination(NamedTuple):
    # The GDAL driver of a file, or the key of a data provider such as `memory`.
    format: str
    # Otherwise a data provider writes it, which only the thread that made it may use.
    is_plain_file: bool
    place: Place | None = None

    def replaces(self, other: Place | None) -> bool:
        if self.place is None or other is None or self.place.path != other.path:
            return False
        return not (self.place.name and other.name) or self.place.name == other.name

    def can_hold(self, field: QgsField) -> bool:
        kind = compat.kind_of(field.type())
        if kind == "json":
            return compat.WRITES_JSON_FIELDS and self.format in ("memory", "GPKG")
        return kind not in ("list", "text_list") or self.format in ("memory", "GeoJSON")

    def harm_to_solids(self) -> str:
        """Empty if it does none."""
        usual = f"{self.format} may reorder rings or move vertices"
        return "" if self.format in _SAFE_FOR_SOLIDS else _HARM_TO_SOLIDS.get(self.format, usual)


def destination_of(job: Job, name: str) -> Destination:
    """Resolves a sink's value as Processing does."""
    text = str(job.value(name)) if job.is_given(name) else "memory:"
    if text == "TEMPORARY_OUTPUT":
        return Destination("memory", False)
    if provider := _PROVIDER.fullmatch(text):
        if provider[1] != "ogr":
            return Destination(provider[1], False)
        uri = QgsDataSourceUri(provider[2])
        path = uri.database() or provider[2]
        return Destination(_driver(path), False, Place.at(path, uri.table()))
    if not PurePath(text).suffix:
        text += "." + job.algorithm.parameterDefinition(name).defaultFileExtension()
    appends = getattr(job.parameters.get(name), "useRemapping", bool)()
    return Destination(_driver(text), not appends, None if appends else Place.at(text))


def refuse_shared_destinations(job: Job) -> None:
    """The second output would silently take the place of the first."""
    outputs = job.algorithm.destinationParameterDefinitions()
    places = {one.name(): destination_of(job, one.name()) for one in outputs}
    for (first, one), (second, other) in itertools.combinations(places.items(), 2):
        if one.replaces(other.place):
            raise QgsProcessingException(
                f"{first} and {second} go to the same place, so one would overwrite the other. "
                "Give each a file, or a table, of its own."
            )


def _driver(path: str) -> str:
    extension = PurePath(path.partition("|")[0]).suffix[1:]
    return str(QgsVectorFileWriter.driverForExtension(extension) or "GPKG")
