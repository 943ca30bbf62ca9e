"""The dock in which the current model layer is moved along its axes."""

from __future__ import annotations

import contextlib
import functools
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProject,
    QgsProviderRegistry,
)
from qgis.gui import QgsDockWidget, QgsMapCanvas, QgsMapLayerComboBox
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QFileDialog,
    QHBoxLayout,
    QLabel,
    QPushButton,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from .. import compat
from ..algorithms.support.axes.values import show_coordinate
from ..algorithms.support.features.memory import memory_layer
from ..algorithms.support.running.parameters import MODEL_FILTER
from ..binding import NdgisError
from ..layer import uri
from ..layer.model_layer import add_model_layer, position_of, slicer_of
from ..layer.slicer import Position, Slicer
from ..resources import tr
from ..styles import copy_style
from .axis_slider import AxisSlider
from .background import Background
from .map_link import MapLink
from .section_view import SectionView

_FRAME_MS = 60


class Explorer(QgsDockWidget):
    wants_controller = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas, parent: QWidget | None = None) -> None:
        super().__init__(tr("ndgis explorer"), parent)
        self.setObjectName("ndgisExplorer")
        self.setAcceptDrops(True)
        self._canvas = canvas
        self.layer: Any = None
        self._slicer: Slicer | None = None
        self.sliders: list[AxisSlider] = []
        self.link = MapLink(canvas)
        # A new slice would cut short the drawing of the last, and the map would never finish.
        self.background = Background(self, is_ready=lambda: not canvas.isDrawing())
        self.counter = Background(self)
        self._player = QTimer(self)
        self._player.timeout.connect(self._play)
        self._lay_out()
        for failed in (self.background.failed, self.counter.failed, self.section.failed):
            failed.connect(self.status.setText)
        self.layers.layerChanged.connect(self._use)
        self.browse.clicked.connect(self._browse)
        self.keep.clicked.connect(self._keep)
        self.controller.clicked.connect(self.wants_controller)
        self.link.followed.connect(self._follow_layer)
        self.visibilityChanged.connect(self._follow_layer)
        # The list does not tell when it moves on because its layer was removed.
        QgsProject.instance().layersRemoved.connect(self._use_listed)
        self._use_listed()

    def _lay_out(self) -> None:
        self.layers = QgsMapLayerComboBox()
        others = set(QgsProviderRegistry.instance().providerList()) - {uri.PROVIDER}
        self.layers.setExcludedProviders(sorted(others))
        self.layers.setFilters(compat.VECTOR_LAYERS)
        self.browse = QToolButton()
        self.browse.setIcon(QgsApplication.getThemeIcon("/mActionFileOpen.svg"))
        self.browse.setToolTip(tr("Open a model"))
        self.status = QLabel()
        self.status.setTextFormat(Qt.TextFormat.PlainText)
        self.status.setWordWrap(True)
        self.keep = QPushButton(tr("Keep as layer"))
        self.keep.setIcon(QgsApplication.getThemeIcon("/mActionCreateMemory.svg"))
        self.controller = QPushButton(tr("Temporal Controller"))
        self.controller.setIcon(QgsApplication.getThemeIcon("/propertyicons/temporal.svg"))
        self.controller.setToolTip(tr("Play this model's time in the Temporal Controller"))
        self.section = SectionView(self._canvas)
        self._slider_layout, top, buttons = QVBoxLayout(), QHBoxLayout(), QHBoxLayout()
        top.addWidget(self.layers, 1)
        top.addWidget(self.browse)
        buttons.addWidget(self.keep)
        buttons.addWidget(self.section.draw)
        body = QWidget()
        layout = QVBoxLayout(body)
        layout.addLayout(top)
        layout.addLayout(self._slider_layout)
        layout.addWidget(self.controller)
        layout.addLayout(buttons)
        layout.addWidget(self.status)
        layout.addWidget(self.section, 100)
        layout.addStretch(1)
        self.setWidget(body)

    def open(self, path: str) -> None:
        """Adds the model to the project."""
        self.setUserVisible(True)
        try:
            self.layers.setLayer(add_model_layer(path))
        except (NdgisError, QgsProcessingException) as error:
            self.status.setText(str(error))

    def follow_current(self, layer: Any) -> None:
        if uri.file_of(layer):
            self.layers.setLayer(layer)

    def position(self) -> Position:
        return {one.axis.name: one.value for one in self.sliders if one.is_sliced.isChecked()}

    def shut_down(self) -> None:
        self.layers.layerChanged.disconnect(self._use)
        QgsProject.instance().layersRemoved.disconnect(self._use_listed)
        self._use(None)
        self.link.stop()
        self.background.shut_down()
        self.counter.shut_down()
        self.section.shut_down()

    def dragEnterEvent(self, event: Any) -> None:
        if any(uri.is_model_file(url.toLocalFile()) for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: Any) -> None:
        for path in filter(
            uri.is_model_file, (url.toLocalFile() for url in event.mimeData().urls())
        ):
            self.open(path)

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, tr("Open a model"), "", MODEL_FILTER)[0]:
            self.open(path)

    def _signals(self) -> list[Any]:
        layer = self.layer
        if layer is None or sip.isdeleted(layer):
            return []
        return [layer.dataChanged, layer.subsetStringChanged, layer.styleChanged]

    def _use_listed(self, *_: Any) -> None:
        self._use(self.layers.currentLayer())

    def _use(self, layer: Any) -> None:
        if layer is not None and layer is self.layer and slicer_of(layer) is self._slicer:
            return
        for signal in self._signals():
            with contextlib.suppress(TypeError):
                signal.disconnect(self._follow_layer)
        self._player.stop()
        self.background.cancel()
        self.counter.cancel()
        for slider in self.sliders:
            slider.hide()
            slider.deleteLater()
        self.layer, self._slicer = layer, slicer_of(layer)
        self.sliders = [*map(AxisSlider, self._slicer.axes[2:] if self._slicer else ())]
        for slider in self.sliders:
            slider.changed.connect(self._move_layer)
            slider.refused.connect(self.status.setText)
            slider.play.toggled.connect(lambda: self._player.start(_FRAME_MS))
            self._slider_layout.addWidget(slider)
        for signal in self._signals():
            signal.connect(self._follow_layer)
        self.keep.setEnabled(self._slicer is not None)
        self.controller.setVisible(bool(self._slicer and self._slicer.time))
        self.section.use(layer, self._slicer)
        self.status.setText(
            tr("Its file cannot be read: {}").format(uri.file_of(layer))
            if layer is not None and self._slicer is None
            else tr("Open or drop a .ndgis file. 'Extrude footprints' makes one.") * (layer is None)
        )
        self._follow_layer()

    def _follow_layer(self, *_: Any) -> None:
        if not self._signals():
            return
        if slicer_of(self.layer) is not self._slicer:
            self._use(self.layer)
        elif self._slicer is not None:
            at, driven = position_of(self.layer), self.link.driven(self.layer)
            for slider in self.sliders:
                is_driven = slider.axis.name in driven
                slider.is_sliced.setEnabled(not is_driven)
                # The elevation controller would not follow a slider.
                slider.setEnabled(not is_driven or slider.axis != self._slicer.height)
                if not self.background.is_busy() and not slider.play.isChecked():
                    slider.display(at.get(slider.axis.name))
            if self.isVisible():
                self.counter.request(self._counting(at), self._show_count)
            self.section.follow(at)

    def _counting(self, at: Position) -> Any:
        """Work that also leaves the slice ready to be drawn."""
        snapshots, subset = self.layer.dataProvider().snapshots, self.layer.subsetString()
        return lambda _job: snapshots.count(at, subset)

    def _show_count(self, count: int) -> None:
        if self._slicer is not None and self._slicer.can_show(self.position()):
            self.status.setText(tr("Features: {:,}").format(count))

    def _move_layer(self) -> None:
        if self._slicer is None:
            return
        at = self.position()
        if self._slicer.can_show(at):
            self.background.request(self._counting(at), functools.partial(self._arrive, at))
        elif len(self._slicer.axes) - len(at) > 3:
            self.status.setText(tr("A layer has three axes at most. Tick more of them."))
        else:
            self.status.setText(tr("That slice is another kind of geometry. Use 'Slice model'."))

    def _arrive(self, at: Position, count: int) -> None:
        self._show_count(count)
        self.link.go_to(self.layer, at)
        self._follow_layer()

    def _keep(self) -> None:
        if self._slicer is None:
            return
        at = position_of(self.layer)
        axes = [axis for axis in self._slicer.axes if axis.name in at]
        values = [f"{axis.name}={show_coordinate(at[axis.name], axis.unit)}" for axis in axes]
        try:
            kept = memory_layer(", ".join([self.layer.name(), *values]), self._slicer.layer_at(at))
        except NdgisError as error:
            self.status.setText(str(error))
            return
        if subset := self.layer.subsetString():
            kept.setSubsetString(subset)
        copy_style(self.layer, kept)
        QgsProject.instance().addMapLayer(kept)

    def _play(self) -> None:
        playing = [slider for slider in self.sliders if slider.play.isChecked()]
        if not playing:
            self._player.stop()
        elif not self.background.is_busy():
            for slider in playing:
                slider.advance()
