"""The dock in which a model is explored with sliders."""

from __future__ import annotations

import functools
from pathlib import Path
from typing import Any

from qgis.core import QgsApplication, QgsCsException, QgsGeometry
from qgis.gui import QgsDockWidget, QgsFileWidget, QgsMapCanvas
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QHBoxLayout, QLabel, QPushButton, QVBoxLayout, QWidget

from ..algorithms.support.layers import Layer
from ..algorithms.support.parameters import MODEL_FILTER
from ..algorithms.support.values import show_coordinate
from ..resources import tr
from .axis_slider import AxisSlider
from .background import Background
from .live_layer import LiveLayer
from .section_view import SectionView
from .slicer import Slicer

_FRAME_MS = 60


def is_model_file(path: str) -> bool:
    return path.lower().endswith(".ndgis")


class Explorer(QgsDockWidget):
    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("ndgis explorer"), parent)
        self.setObjectName("ndgisExplorer")
        self.setAcceptDrops(True)
        self._canvas = canvas
        self._slicer: Slicer | None = None
        self._shown: tuple[dict[str, float], Layer] | None = None
        self.sliders: list[AxisSlider] = []
        self.live = LiveLayer()
        # A new slice would cut short the drawing of the last, and the map would never finish.
        self.background = Background(self, is_ready=lambda: not canvas.isDrawing())
        self._player = QTimer(self)
        self._player.timeout.connect(self._play)
        self._lay_out()
        self.background.failed.connect(self.status.setText)
        self.file.fileChanged.connect(self._load)
        self.keep.clicked.connect(self._keep)
        self.section.failed.connect(self.status.setText)

    def _lay_out(self) -> None:
        self.file = QgsFileWidget()
        self.file.setFilter(MODEL_FILTER)
        self.file.setDialogTitle(tr("Open a model"))
        self.status = QLabel(tr("Open or drop a .ndgis file. 'Extrude footprints' makes one."))
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setWordWrap(True)
        self.keep = QPushButton(tr("Keep as layer"))
        self.keep.setIcon(QgsApplication.getThemeIcon("/mActionCreateMemory.svg"))
        self.keep.setEnabled(False)
        self.section = SectionView(self._canvas)
        self._slider_layout, buttons = QVBoxLayout(), QHBoxLayout()
        buttons.addWidget(self.keep)
        buttons.addWidget(self.section.draw)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.addWidget(self.file)
        layout.addLayout(self._slider_layout)
        layout.addLayout(buttons)
        layout.addWidget(self.status)
        layout.addWidget(self.section, 100)
        layout.addStretch(1)
        self.setWidget(body)

    def open(self, path: str) -> None:
        self.setUserVisible(True)
        self.file.blockSignals(True)
        self.file.setFilePath(path)
        self.file.blockSignals(False)
        self._load(path)

    def position(self) -> dict[str, float]:
        return {one.axis.name: one.value for one in self.sliders if one.is_sliced.isChecked()}

    def shut_down(self) -> None:
        self._close_model()
        self.background.shut_down()
        self.section.shut_down()

    def dragEnterEvent(self, event: Any) -> None:
        if any(is_model_file(url.toLocalFile()) for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: Any) -> None:
        paths = [url.toLocalFile() for url in event.mimeData().urls()]
        for path in list(filter(is_model_file, paths))[:1]:
            self.open(path)

    def _close_model(self) -> None:
        self._player.stop()
        self.background.cancel()
        self.section.use(None)
        self.live.remove()
        for slider in self.sliders:
            slider.setParent(None)
        self._slicer, self._shown, self.sliders = None, None, []
        self.keep.setEnabled(False)

    def _load(self, path: str) -> None:
        self._close_model()
        self.status.setText(tr("Opening…") if path else "")
        if path:
            self.background.request(functools.partial(Slicer, path), self._use)

    def _use(self, slicer: Slicer) -> None:
        self._slicer = slicer
        for axis in slicer.axes[2:]:
            slider = AxisSlider(axis, slicer.starts_with_plan or axis.name.lower() != "z")
            slider.changed.connect(self._refresh)
            slider.refused.connect(self.status.setText)
            slider.play.toggled.connect(lambda: self._player.start(_FRAME_MS))
            self._slider_layout.addWidget(slider)
            self.sliders.append(slider)
        self.section.use(slicer)
        self._zoom_to(slicer)
        self._refresh()

    def _zoom_to(self, slicer: Slicer) -> None:
        area = slicer.extent()
        if area is None:
            return
        if not self._canvas.layers():
            self._canvas.setDestinationCrs(slicer.table.crs)
        try:
            area = QgsGeometry.fromRect(area)
            area.transform(self.section.from_model())
        except QgsCsException:
            return
        if not self._canvas.layers() or not area.intersects(self._canvas.extent()):
            self._canvas.setExtent(area.boundingBox().scaled(1.1))

    def _refresh(self) -> None:
        if self._slicer is None:
            return
        at = self.position()
        if len(self._slicer.axes) - len(at) > 3:
            self.status.setText(tr("A layer has three axes at most. Tick more of them."))
            return
        work = functools.partial(self._slicer.layer_at, at)
        self.background.request(work, functools.partial(self._show, at))
        self.section.follow(at)

    def _show(self, at: dict[str, float], content: Layer) -> None:
        self._shown = (at, content)
        self.live.show(tr("{} (live)").format(Path(self.file.filePath()).stem), content)
        self.status.setText(tr("Features: {:,}").format(len(content.features)))
        self.keep.setEnabled(True)

    def _keep(self) -> None:
        if self._shown is None:
            return
        at, content = self._shown
        axes = [slider.axis for slider in self.sliders if slider.axis.name in at]
        values = [f"{axis.name}={show_coordinate(at[axis.name], axis.unit)}" for axis in axes]
        self.live.keep(", ".join([Path(self.file.filePath()).stem, *values]), content)

    def _play(self) -> None:
        playing = [slider for slider in self.sliders if slider.play.isChecked()]
        if not playing:
            self._player.stop()
        elif not self.background.is_busy():
            for slider in playing:
                slider.advance()
