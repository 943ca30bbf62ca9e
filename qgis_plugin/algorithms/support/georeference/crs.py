"""CRSs that keep their definition.

QGIS caches each CRS for all threads, and wipes its definition when the thread that first made it
ends. It then still has its code and counts as valid, but is written as none and transforms nothing.
"""

from __future__ import annotations

import functools
import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsCoordinateTransform, QgsProcessingException

from .... import compat
from ..running.job import Job

# The WKT of each CRS without a code that was seen whole, by its PROJ text, which QGIS keeps.
_DEFINITIONS: dict[str, str] = {}


@functools.cache
def _lasting_thread() -> queue.SimpleQueue[Callable[[], None]]:
    """Its queue of work. Unlike the thread of an executor, it outlives a reload of the plugin."""
    work: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()

    def serve() -> None:
        while True:
            work.get()()

    threading.Thread(target=serve, name="ndgis CRSs", daemon=True).start()
    return work


def _on_lasting_thread(make: Callable[[], Any]) -> QgsCoordinateReferenceSystem:
    made: Future[Any] = Future()

    def work() -> None:
        try:
            made.set_result(make())
        except Exception as error:
            made.set_exception(error)

    _lasting_thread().put(work)
    return made.result()


def _make(text: str) -> QgsCoordinateReferenceSystem:
    def make() -> QgsCoordinateReferenceSystem:
        crs = QgsCoordinateReferenceSystem(text)
        # A temporary layer will look it up by its code.
        QgsCoordinateReferenceSystem(crs.authid())
        return crs

    return _on_lasting_thread(make)


def assign_for_good(layer: Any, crs: QgsCoordinateReferenceSystem) -> None:
    """Gives a layer a copy of the CRS that is not in the cache, and so cannot be wiped."""

    def copy() -> QgsCoordinateReferenceSystem:
        own = QgsCoordinateReferenceSystem(crs)
        # Changing it parts it from the original.
        own.setCoordinateEpoch(1.0)
        own.setCoordinateEpoch(crs.coordinateEpoch())
        return own

    # A layer ignores a CRS that equals its own.
    layer.setCrs(QgsCoordinateReferenceSystem())
    if crs.isValid():
        layer.setCrs(_on_lasting_thread(copy))


def _is_wiped(crs: QgsCoordinateReferenceSystem) -> bool:
    return bool(crs.isValid()) and not compat.crs_as_wkt(crs)


def crs_from(text: str) -> QgsCoordinateReferenceSystem:
    """From a code or WKT."""
    crs = _make(text) if text else QgsCoordinateReferenceSystem()
    if _is_wiped(crs):
        QgsCoordinateReferenceSystem.invalidateCache()
        QgsCoordinateTransform.invalidateCache()
        crs = _make(text)
    return crs


def intact(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """The CRS itself, or the same made afresh if it has lost its definition."""
    if not _is_wiped(crs):
        if crs.isValid() and not crs.authid() and crs.toProj():
            _DEFINITIONS[crs.toProj()] = compat.crs_as_wkt(crs)
        return crs
    proj = crs.toProj()
    fresh = crs_from(crs.authid() or _DEFINITIONS.get(proj) or (proj and f"PROJ:{proj}"))
    if not compat.crs_as_wkt(fresh):
        raise QgsProcessingException(
            "QGIS has lost the definition of the layer's CRS. Remove the layer and add it again."
        )
    return fresh


def of_source(crs: QgsCoordinateReferenceSystem) -> QgsCoordinateReferenceSystem:
    """A GeoPackage that was saved without a CRS claims to be in degrees of an undefined one."""
    is_undefined = crs.description().lower().startswith("undefined geographic")
    return QgsCoordinateReferenceSystem() if is_undefined else intact(crs)


def crs_parameter(job: Job, name: str) -> QgsCoordinateReferenceSystem:
    given = job.parameters.get(name)
    if isinstance(given, str) and (crs := crs_from(given)).isValid():
        return crs
    return intact(job.algorithm.parameterAsCrs(job.parameters, name, job.context))


def crs_and_unit(crs: QgsCoordinateReferenceSystem) -> tuple[str, str]:
    """As the library takes them."""
    return compat.crs_as_wkt(intact(crs)), compat.unit_of(crs)
