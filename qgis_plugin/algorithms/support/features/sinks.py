"""Output layers."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from concurrent.futures import Future
from typing import Any

from qgis.core import QgsFeature, QgsField, QgsProcessingException, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime

from .... import compat
from ..axes.dates import Date
from ..columnar.arrays import Array
from ..columnar.features import Columns, Stored
from ..columnar.writer import ColumnWriter, can_write
from ..georeference.crs import assign_for_good, intact
from ..running.job import Job
from ..running.loading import style_on_loading
from .columns import Column
from .destinations import destination_of
from .fields import as_fields, free_name
from .layers import Layer
from .wkb import set_geometries


class Sink:
    """An output layer for the features of `layer`, with more fields if `added` names any."""

    def __init__(
        self,
        job: Job,
        name: str,
        layer: Layer,
        added: Sequence[Column] = (),
        gets_columns: bool = False,
    ) -> None:
        """With `gets_columns`, it is filled by `add_columns`, and otherwise by `add`."""
        self._job, self._name = job, name
        fields = [QgsField(field) for field in layer.fields]
        for added_name, kind, _ in added:
            fields.append(compat.make_field(free_name(added_name, fields), kind))
        wanted, crs = destination_of(job, name), intact(layer.crs)
        # Features that are still in their source would be gone before they are read.
        if layer.request is not None and wanted.replaces(layer.place):
            raise QgsProcessingException(
                f"{name} would overwrite the input while that is being read. Choose another "
                "place, or edit the layer in place."
            )
        if wanted.format == "GPKG":
            _rename_unusable_key(job, fields, layer)
            _rename_clashing_columns(job, fields)
        self._as_text = [i for i, field in enumerate(fields) if not wanted.can_hold(field)]
        for index in _early_date_fields(job, layer) if wanted.format != "memory" else ():
            job.info(
                f"'{fields[index].name()}' goes back before the year 1, so it is saved as text."
            )
            self._as_text.append(index)
        for index in self._as_text:
            fields[index] = compat.make_field(fields[index].name(), "text")
        self._sink: Any = None
        self._destination = ""
        self._open(fields, layer.wkb_type, crs)
        self._writer: ColumnWriter | None = None
        is_plain = wanted.is_plain_file and not self._as_text and not _has_options(job, name)
        if gets_columns and is_plain and can_write(wanted.format, fields, layer.wkb_type):
            self._hand_over(wanted.format, fields, layer.wkb_type, crs)
        temporary = job.context.temporaryLayerStore().mapLayer(self._destination or "")
        if temporary is not None:
            # Even no CRS must be set, or QGIS takes the layer to be in degrees.
            assign_for_good(temporary, crs)
        self._writes_meanwhile = temporary is None and wanted.is_plain_file
        is_in_space = QgsWkbTypes.hasZ(layer.wkb_type) and not layer.is_flat
        has_faces = QgsWkbTypes.geometryType(layer.wkb_type) == compat.POLYGON_GEOMETRY
        if is_in_space and has_faces and layer.features and (harm := wanted.harm_to_solids()):
            job.warn(f"{harm}, which ruins solids. Save {name} as a GeoPackage.")
        self._writing: Future[None] | None = None
        self.added_names = [field.name() for field in fields[len(layer.fields) :]]
        style_on_loading(job, self._destination or "", [one[0] for one in added], self.added_names)

    def is_wanted(self) -> bool:
        return self._sink is not None or self._writer is not None

    def add_columns(self, columns: Columns, wkb: Array, more: Sequence[Sequence[Any]] = ()) -> None:
        """Features with other geometries, and by column the values of the added fields."""
        if self._writer is None:
            for rows in self._job.slices(len(columns), reports=False):
                features = columns.without_geometry().features(rows, [own[rows] for own in more])
                set_geometries(features, wkb.take(rows).pieces())
                self.add(features)
            return
        own: list[Stored] = [*map(columns.column, range(len(columns.stored))), *map(list, more)]
        arrays = self._writer.as_arrays(own)
        self._wait()
        self._writing = self._job.aside(self._writer.write, arrays, wkb)

    def add(self, features: list[QgsFeature]) -> None:
        """QGIS lets go of the GIL as it writes a file, so the next batch is prepared meanwhile.

        The features must be left alone from here on.
        """
        for index in self._as_text:
            for feature in features:
                if isinstance(value := feature.attribute(index), (dict, list)):
                    feature.setAttribute(index, json.dumps(value, ensure_ascii=False, default=str))
                elif isinstance(value, (QDate, QDateTime)) and value.isValid():
                    feature.setAttribute(index, Date.from_qt(value).iso())
        self._wait()
        if self._writes_meanwhile:
            self._writing = self._job.aside(self._write, features)
        else:
            self._write(features)

    def close(self) -> None:
        self._wait()
        if self._writer is not None:
            self._writer.close()
        else:
            self._require(compat.finish_sink(self._sink))
        self._sink = self._writer = None
        self._job.results[self._name] = self._destination

    def _open(self, fields: list[QgsField], wkb_type: Any, crs: Any) -> None:
        job, name = self._job, self._name
        self._sink, self._destination = job.algorithm.parameterAsSink(
            job.parameters, name, job.context, as_fields(fields), wkb_type, crs
        )
        if self._sink is None and job.is_given(name):
            raise QgsProcessingException(job.algorithm.invalidSinkError(job.parameters, name))

    def _hand_over(self, driver: str, fields: list[QgsField], wkb_type: Any, crs: Any) -> None:
        """From QGIS, which has made the file, to a writer of columns if that can fill it."""
        self._require(compat.finish_sink(self._sink))
        self._sink = None
        self._writer = ColumnWriter.taking_over(self._destination, driver, fields, wkb_type)
        if self._writer is None:
            self._open(fields, wkb_type, crs)
        else:
            self._job.cleanup.callback(self._writer.abandon)

    def _write(self, features: list[QgsFeature]) -> None:
        self._require(self._sink.addFeatures(features, compat.FAST_INSERT))

    def _wait(self) -> None:
        writing, self._writing = self._writing, None
        if writing is not None:
            writing.result()

    def _require(self, has_worked: bool) -> None:
        if not has_worked:
            cause = self._sink.lastError()
            raise QgsProcessingException(f"Cannot write to {self._destination}: {cause}")


def _has_options(job: Job, name: str) -> bool:
    """Those of a destination do not show in its empty file, but for the encoding."""
    options = getattr(job.parameters.get(name), "createOptions", {})
    return any(value for key, value in options.items() if key != "fileEncoding")


def _early_date_fields(job: Job, layer: Layer) -> list[int]:
    """Those with a date before the common era, which most files would drop."""

    def is_early(value: Any) -> bool:
        day = value.date() if isinstance(value, QDateTime) else value
        return isinstance(day, QDate) and day.year() < 0

    return [
        index
        for index, field in enumerate(layer.fields)
        if compat.kind_of(field.type()) in ("date", "datetime")
        and any(map(is_early, job.each(layer.values(index), len(layer.features))))
    ]


def _rename_unusable_key(job: Job, fields: list[QgsField], layer: Layer) -> None:
    """A GeoPackage takes `fid` as its key, and refuses features whose value cannot be one."""
    for index, field in enumerate(layer.fields):
        if field.name().lower() != "fid":
            continue
        if compat.kind_of(field.type()) in ("int32", "int64") and _are_keys(job, layer, index):
            continue
        fields[index].setName(free_name(field.name(), fields))
        job.info(f"'{field.name()}' cannot be a key, so it is saved as '{fields[index].name()}'.")


def _are_keys(job: Job, layer: Layer, index: int) -> bool:
    if layer.request is None:
        keys: Iterable[Any] = layer.values(index)
    elif layer.column_source is not None and layer.column_source.is_key(index):
        return True
    else:
        keys = (feature.attribute(index) for feature in layer.all_features())
    taken = {-1}
    for key in keys:
        if not isinstance(key, int) or key in taken:
            return False
        taken.add(key)
        if len(taken) % 1000 == 0:
            job.check()
    return True


def _rename_clashing_columns(job: Job, fields: list[QgsField]) -> None:
    """A GeoPackage ignores case in names, and calls its geometry `geom`."""
    taken = {"geom"}
    for field in fields:
        if (name := field.name()).lower() in taken:
            field.setName(free_name(name, fields))
            job.info(f"A GeoPackage cannot take '{name}', so it is saved as '{field.name()}'.")
        taken.add(field.name().lower())
