"""The rows of an errors, changes or rejected layer, as a table."""

from __future__ import annotations

import json
import re
from typing import Any, NamedTuple

from qgis.core import QgsDistanceArea, QgsProject, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import QAbstractTableModel, QModelIndex, Qt

from ... import compat
from ...algorithms.support.features.names import namer_of
from ...resources import tr

DOUBTFUL = "doubtful gap"
# The custom property with the verdict on each row, by its id.
_VERDICTS = "ndgis/verdicts"


class Finding(NamedTuple):
    kind: str
    size: float | None
    width: float | None
    detail: str
    id: int


def kind_field(layer: Any) -> str:
    """Empty if it is not a layer to review."""
    names = layer.fields().names() if isinstance(layer, QgsVectorLayer) else []
    if names and re.fullmatch(r"reason(_\d+)?", names[-1]):
        return str(names[-1])
    for field, others in (("kind", {"area", "width", "detail"}), ("error", {"code", "detail"})):
        if {field, *others} <= {*names}:
            return field
    return ""


def _read(layer: QgsVectorLayer) -> list[Finding]:
    field, names = kind_field(layer), layer.fields().names()
    ruler, namer = QgsDistanceArea(), namer_of(list(layer.fields()), layer)
    if compat.is_in_degrees(layer.crs()):
        ruler.setSourceCrs(layer.crs(), QgsProject.instance().transformContext())
        ruler.setEllipsoid(layer.crs().ellipsoidAcronym())

    def read(feature: Any) -> Finding:
        values = {n: v for n, v in zip(names, feature.attributes()) if not compat.is_null(v)}
        kind, shape = str(values.get(field, "")), feature.geometry()
        if field.startswith("reason"):
            # The faces of a solid have no one area.
            has_area = shape.type() == compat.POLYGON_GEOMETRY
            has_area = has_area and not QgsWkbTypes.hasZ(shape.wkbType())
            area = ruler.measureArea(shape) if has_area else None
            # The id in this layer is not the one that it had in the input.
            label = re.sub(r"^feature \d+ ?\(?|\)$", "", namer(feature))
            return Finding(kind, area, None, label, feature.id())
        if "from" in values and values["from"] == values.get("to"):
            values["feature"] = values.pop("from")
            del values["to"]
        involved = ("feature", "features", "from", "to")
        parts = [f"{name} {values[name]}" for name in involved if name in values]
        detail = ": ".join(filter(None, [" ".join(parts), values.get("detail")]))
        size = values.get("area", values.get("volume"))
        return Finding(kind, size, values.get("width"), detail, feature.id())

    return [*map(read, layer.getFeatures())]


class Findings(QAbstractTableModel):
    """By kind, and the largest first."""

    def __init__(self, parent: Any) -> None:
        super().__init__(parent)
        self.all: list[Finding] = []
        self.rows: list[Finding] = []
        self.verdicts: dict[str, str] = {}
        self._size_label = ""

    def load(self, layer: QgsVectorLayer | None) -> None:
        self.all = [] if layer is None else _read(layer)
        self.all.sort(key=lambda one: (one.kind, -(one.size or 0.0)))
        self.verdicts = (
            json.loads(layer.customProperty(_VERDICTS) or "{}") if layer is not None else {}
        )
        self._size_label = tr("Volume") if kind_field(layer) == "error" else tr("Area")
        self.show_kind(None)

    def show_kind(self, kind: str | None) -> None:
        self.beginResetModel()
        self.rows = [one for one in self.all if kind in (None, one.kind)]
        self.endResetModel()

    def judge(self, layer: QgsVectorLayer, row: int, verdict: str) -> None:
        self.verdicts[str(self.rows[row].id)] = verdict
        layer.setCustomProperty(_VERDICTS, json.dumps(self.verdicts))
        QgsProject.instance().setDirty(True)
        self.dataChanged.emit(self.index(row, 0), self.index(row, self.columnCount() - 1))

    def _cells(self, one: Finding) -> tuple[Any, ...]:
        return one.kind, one.size, one.width, self.verdicts.get(str(one.id), ""), one.detail

    def rowCount(self, parent: QModelIndex | None = None) -> int:
        return 0 if parent is not None and parent.isValid() else len(self.rows)

    def columnCount(self, parent: QModelIndex | None = None) -> int:
        return 5

    def headerData(self, section: int, orientation: Any, role: Any = None) -> Any:
        if role != Qt.ItemDataRole.DisplayRole or orientation != Qt.Orientation.Horizontal:
            return None
        return (tr("Kind"), self._size_label, tr("Width"), tr("Verdict"), tr("Detail"))[section]

    def data(self, index: QModelIndex, role: Any = Qt.ItemDataRole.DisplayRole) -> Any:
        value = self._cells(self.rows[index.row()])[index.column()]
        if role == Qt.ItemDataRole.DisplayRole:
            if not isinstance(value, float):
                return value
            return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
        if role == Qt.ItemDataRole.TextAlignmentRole and isinstance(value, float):
            return int(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        return None

    def sort(self, column: int, order: Any = Qt.SortOrder.AscendingOrder) -> None:
        if column < 0:
            return
        blank = 0.0 if column in (1, 2) else ""
        self.beginResetModel()
        for rows in (self.all, self.rows):
            rows.sort(
                key=lambda one: self._cells(one)[column] or blank,
                reverse=order == Qt.SortOrder.DescendingOrder,
            )
        self.endResetModel()
