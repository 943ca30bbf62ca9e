"""The dock that lists findings, and shows each before and after."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable
from typing import Any

from qgis.core import QgsCsException, QgsGeometry, QgsProcessingException, QgsProject
from qgis.gui import QgsDockWidget, QgsMapCanvas, QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QComboBox,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QTableView,
    QVBoxLayout,
    QWidget,
)

from ... import compat
from ...algorithms.support.running.results import INPUT_LAYER, KEEP_LAYER, OUTPUT_NAME, RUN
from ...binding import NdgisError
from ...resources import tr
from . import gaps
from .findings import DOUBTFUL, Finding, Findings, kind_field
from .inset import Inset

# How much is shown around a point, in metres.
_AROUND_POINT = 15.0


def _result_beside(layer: Any) -> Any:
    """The main output of the same run, unless that run only checked."""
    run = layer.customProperty(RUN)
    for other in QgsProject.instance().mapLayers().values():
        name = str(other.customProperty(OUTPUT_NAME))
        is_result = name.endswith(":OUTPUT") and not name.startswith("validate")
        if run and is_result and other.customProperty(RUN) == run:
            return other
    return None


class Review(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("ndgis review"), parent)
        self.setObjectName("ndgisReview")
        self._canvas = canvas
        # The ids of the layer that is listed, and of the one to list next.
        self._shown = self._wanted = ""
        self.findings = Findings(self)
        # Before the lists hear of it, or they would move on to some other layer.
        QgsProject.instance().layersWillBeRemoved.connect(self._forget)
        self._lay_out()
        # An output is tied to its run only after it has been added.
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self._list_layers)
        project = QgsProject.instance()
        self._signals = [project.layersAdded, project.layersRemoved, self.visibilityChanged]
        for signal in self._signals:
            signal.connect(self._list_later)
        self.layers.activated.connect(self._load)
        self.kinds.activated.connect(self._filter)
        self.table.selectionModel().currentRowChanged.connect(self._show_row)
        self.table.clicked.connect(self._show_row)
        self.findings.modelReset.connect(self._enable)
        self.after.layers.layerChanged.connect(self._enable)
        for button, act in (
            (self.accept, self._accept),
            (self.keep, self._keep),
            (self.fill, self._fill),
        ):
            button.clicked.connect(functools.partial(self._decide, act))
        self._enable()

    def _lay_out(self) -> None:
        self.layers, self.kinds, self.table = QComboBox(), QComboBox(), QTableView()
        self.table.setModel(self.findings)
        self.table.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        self.table.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.table.horizontalHeader().setStretchLastSection(True)
        self.table.setSortingEnabled(True)
        self.table.setWordWrap(False)
        self.table.verticalHeader().hide()
        self.before, self.after = (Inset(one, self._canvas) for one in (tr("Before"), tr("After")))
        self.accept, self.fill = QPushButton(tr("Accept")), QPushButton(tr("Close gap"))
        self.accept.setToolTip(tr("Tick it off as it is, and go to the next"))
        self.fill.setToolTip(tr("Give the gap to its neighbours in the layer under 'After'"))
        self.keep = QPushButton(tr("Keep in"))
        self.keep.setToolTip(tr("Add the gap to the layer to give as 'Gaps to keep'"))
        self.keep_layers = QgsMapLayerComboBox()
        self.keep_layers.setFilters(compat.POLYGON_LAYERS)
        self.keep_layers.setAllowEmptyLayer(True, tr("a new layer"))
        for box in (self.layers, self.kinds, self.keep_layers):
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
        self.status = QLabel()
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setWordWrap(True)
        body = QWidget()
        layout = QVBoxLayout(body)
        for stretch, widgets in (
            (0, [self.layers, self.kinds]),
            (3, [self.table]),
            (2, [self.before, self.after]),
            (0, [self.accept, self.fill, self.keep, self.keep_layers]),
            (0, [self.status]),
        ):
            row = QHBoxLayout()
            for widget in widgets:
                row.addWidget(widget, 0 if isinstance(widget, QPushButton) else 1)
            layout.addLayout(row, stretch)
        self.setWidget(body)

    def layer(self) -> Any:
        return QgsProject.instance().mapLayer(self.layers.currentData() or "")

    def follow_current(self, layer: Any) -> None:
        if kind_field(layer):
            self._wanted = layer.id()
            self._list_later()

    def shut_down(self) -> None:
        self._later.stop()
        for signal in self._signals:
            signal.disconnect(self._list_later)
        QgsProject.instance().layersWillBeRemoved.disconnect(self._forget)
        self.before.shut_down()
        self.after.shut_down()

    def _forget(self, ids: list[str]) -> None:
        for box in (self.before.layers, self.after.layers, self.keep_layers):
            if box.currentLayer() is not None and box.currentLayer().id() in ids:
                box.setLayer(None)

    def _list_later(self, *_: Any) -> None:
        self._later.start(0)

    def _list_layers(self) -> None:
        if not self.isVisible():
            return
        self.layers.clear()
        for layer in filter(kind_field, QgsProject.instance().layerTreeRoot().layerOrder()):
            self.layers.addItem(layer.name(), layer.id())
        self.layers.setCurrentIndex(max(0, self.layers.findData(self._wanted or self._shown)))
        self._wanted = ""
        if not self._shown or self.layers.currentData() != self._shown:
            self._load()

    def _load(self, *_: Any) -> None:
        layer, project = self.layer(), QgsProject.instance()
        self._shown = self.layers.currentData() or ""
        self.findings.load(layer)
        self.kinds.clear()
        self.kinds.addItem(tr("All kinds ({:,})").format(len(self.findings.all)), None)
        for kind, count in Counter(one.kind for one in self.findings.all).items():
            self.kinds.addItem(f"{kind} ({count:,})", kind)
        self.table.resizeColumnsToContents()
        self.table.setColumnWidth(0, min(self.table.columnWidth(0), 220))
        self.status.setText(
            tr("There is no layer of errors, changes or rejected features.") * (layer is None)
        )
        for box, key in ((self.before.layers, INPUT_LAYER), (self.keep_layers, KEEP_LAYER)):
            box.setLayer(None if layer is None else project.mapLayer(layer.customProperty(key, "")))
        self.after.layers.setLayer(None if layer is None else _result_beside(layer))

    def _filter(self, *_: Any) -> None:
        self.findings.show_kind(self.kinds.currentData())

    def _current(self) -> Finding | None:
        row = self.table.currentIndex().row()
        return self.findings.rows[row] if row >= 0 and self.layer() is not None else None

    def _shape(self, finding: Finding) -> QgsGeometry:
        return self.layer().getFeature(finding.id).geometry()

    def _enable(self, *_: Any) -> None:
        finding = self._current()
        verdict = finding and self.findings.verdicts.get(str(finding.id))
        is_open = finding is not None and finding.kind == DOUBTFUL and verdict != tr("kept")
        self.accept.setEnabled(finding is not None and not verdict)
        self.keep.setEnabled(is_open)
        self.fill.setEnabled(is_open and self.after.layers.currentLayer() is not None)

    def _show_row(self, *_: Any) -> None:
        self._enable()
        if (finding := self._current()) is None:
            return
        layer, shape = self.layer(), self._shape(finding)
        self.status.setText(tr("It has no geometry.") * shape.isEmpty())
        if not shape.isEmpty():
            area = shape.boundingBox()
            margin = max(area.width(), area.height()) / 4
            area.grow(margin or _AROUND_POINT / compat.metres_per_unit(layer.crs()))
            self._canvas.setExtent(
                self._canvas.mapSettings().layerExtentToOutputExtent(layer, area)
            )
            self._canvas.refresh()
        for inset in (self.before, self.after):
            inset.mark(shape, layer.crs())

    def _decide(self, act: Callable[[QgsGeometry], str], *_: Any) -> None:
        if (finding := self._current()) is None:
            return
        row = self.table.currentIndex().row()
        try:
            self.findings.judge(self.layer(), row, act(self._shape(finding)))
        except (QgsProcessingException, QgsCsException, NdgisError) as error:
            self.status.setText(str(error))
            return
        if act != self._fill:
            self.table.selectRow(min(row + 1, len(self.findings.rows) - 1))
        self._enable()

    def _accept(self, _shape: QgsGeometry) -> str:
        return tr("accepted")

    def _keep(self, gap: QgsGeometry) -> str:
        layer, keep = self.layer(), self.keep_layers.currentLayer()
        if keep is None:
            keep = gaps.new_keep_layer(layer.crs())
            self.keep_layers.setLayer(keep)
        gaps.keep_gap(gap, layer.crs(), keep)
        layer.setCustomProperty(KEEP_LAYER, keep.id())
        return tr("kept")

    def _fill(self, gap: QgsGeometry) -> str:
        coverage = self.after.layers.currentLayer()
        gaps.close_gap(gap, coverage)
        self.status.setText(tr("Save the edits of '{}' to keep this.").format(coverage.name()))
        return tr("closed")
