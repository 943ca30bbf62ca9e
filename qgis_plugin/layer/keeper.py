"""Looks after the model layers of a project: their files, and what is saved of them."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from qgis.core import QgsMessageLog, QgsProcessingException, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QFileSystemWatcher, QObject, QTimer, pyqtSignal

from ..binding import NdgisError
from ..resources import tr
from . import uri
from .model_layer import dress, is_scratch, model_layers, reopen, restore_position, slicer_of
from .slicer import stamp_of

# A copy by another program may take a moment.
_SETTLE_MS = 200


class Keeper(QObject):
    failed = pyqtSignal(str)

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        # By layer id, the state of a file that could not be read, so that it is reported once.
        self._refused: dict[str, tuple[int, ...]] = {}
        # The project's copy of each temporary model.
        self._attached: dict[str, str] = {}
        self._watcher, self._later = QFileSystemWatcher(self), QTimer(self)
        self._later.setSingleShot(True)
        self._later.setInterval(_SETTLE_MS)
        self.failed.connect(lambda message: QgsMessageLog.logMessage(message, "ndgis"))
        self._links = [
            (self._later.timeout, self.follow_files),
            (self._watcher.fileChanged, self._check_later),
            (self._watcher.directoryChanged, self._check_later),
            (project.layersAdded, self._adopt),
            (project.layersRemoved, self._check_later),
            (project.writeMapLayer, self._attach),
            (project.writeProject, self._drop_attachments),
        ]
        for signal, slot in self._links:
            signal.connect(slot)
        # These were opened without the plugin, or by an earlier load of it. Without it,
        # QGIS 3.44 leaves a path as it was saved.
        for layer in model_layers(project):
            with contextlib.suppress(NdgisError, QgsProcessingException):
                reopen(layer, project.readPath(uri.file_of(layer)))
        self._adopt(model_layers(project))

    def stop(self) -> None:
        self._later.stop()
        for signal, slot in self._links:
            signal.disconnect(slot)

    def follow_files(self) -> None:
        layers = model_layers(self._project)
        for layer in layers:
            self._follow(layer)
        # Saving a model replaces its file, which ends a watch on that.
        files = {Path(uri.file_of(layer)) for layer in layers}
        wanted = {str(one) for file in files for one in (file, file.parent) if one.exists()}
        watched = {*self._watcher.files(), *self._watcher.directories()}
        for path in watched - wanted:
            self._watcher.removePath(path)
        for path in wanted - watched:
            self._watcher.addPath(path)

    def _check_later(self, *_: Any) -> None:
        if not self._later.isActive():
            self._later.start()

    def _adopt(self, layers: Iterable[Any]) -> None:
        for layer in filter(uri.file_of, layers):
            dress(layer, self._project)
            layer.styleChanged.connect(self._restore_position)
            layer.dataSourceChanged.connect(self._check_later)
            self._check_later()

    def _restore_position(self) -> None:
        restore_position(self.sender())

    def _follow(self, layer: QgsVectorLayer) -> None:
        path, slicer = uri.file_of(layer), slicer_of(layer)
        stamp = stamp_of(path)
        if (slicer is not None and slicer.stamp == stamp) or self._refused.get(layer.id()) == stamp:
            return
        self._refused.pop(layer.id(), None)
        try:
            reopen(layer, path)
        except (NdgisError, QgsProcessingException) as error:
            self._refused[layer.id()] = stamp
            cause = str(error) if stamp else tr("its file {} is missing").format(path)
            message = tr("The model layer '{}' cannot be read: {}.").format(layer.name(), cause)
            self.failed.emit(
                f"{message} {tr('It shows the model as it was.')}" if slicer else message
            )

    def _attach(self, layer: Any, element: Any, _document: Any) -> None:
        """A temporary model is saved inside the project, since its own file will be gone."""
        path = uri.file_of(layer)
        if not path or not is_scratch(path):
            return
        if self._attached.get(path) not in self._project.attachedFiles():
            self._attached[path] = self._project.createAttachedFile("model.ndgis")
        try:
            shutil.copyfile(path, self._attached[path])
        except OSError as error:
            message = tr("The model of '{}' is not saved with the project: {}")
            self.failed.emit(message.format(layer.name(), error))
            return
        source = uri.encode(self._attached[path], uri.decode(layer.source())[1])
        text = element.firstChildElement("datasource").firstChild()
        text.setNodeValue(self._project.writePath(source))

    def _drop_attachments(self, _document: Any) -> None:
        files = {uri.file_of(layer) for layer in model_layers(self._project)}
        used = files | {self._attached.get(path, "") for path in files}
        for path in self._project.attachedFiles():
            if uri.is_model_file(path) and path not in used:
                self._project.removeAttachedFile(path)
