"""Work off the GUI thread, where only the latest request matters."""

from __future__ import annotations

import functools
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QObject, QTimer, pyqtSignal

from ..algorithms.support.running.job import Job
from ..binding import NdgisError

_POLL_MS = 5

Work = Callable[[Job], Any]


class Background(QObject):
    """Runs one piece of work at a time. A request that is still waiting gives way to a newer one.

    Results are handed over on the GUI thread, and not before `is_ready()`.
    """

    failed = pyqtSignal(str)

    def __init__(self, parent: QObject, is_ready: Callable[[], bool] = lambda: True) -> None:
        super().__init__(parent)
        self._is_ready = is_ready
        self._thread = ThreadPoolExecutor(1)
        self._waiting: tuple[Work, Callable[[Any], None]] | None = None
        self._running: tuple[Future[Any], Callable[[Any], None]] | None = None
        self._feedback = QgsProcessingFeedback()
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    def request(self, work: Work, deliver: Callable[[Any], None]) -> None:
        self._waiting = (work, deliver)
        if self._running is None:
            self._start_next()

    def is_busy(self) -> bool:
        return self._running is not None

    def cancel(self) -> None:
        """Stops the work, and drops its result."""
        self._feedback.cancel()
        self._feedback = QgsProcessingFeedback()
        self._waiting = self._running = None
        self._timer.stop()

    def shut_down(self) -> None:
        self.cancel()
        self._thread.shutdown()

    def _start_next(self) -> None:
        self._running = None
        if self._waiting is None:
            self._timer.stop()
            return
        (work, deliver), self._waiting = self._waiting, None
        job = Job(None, {}, None, self._feedback)
        self._running = (self._thread.submit(functools.partial(work, job)), deliver)
        self._timer.start(_POLL_MS)

    def _poll(self) -> None:
        if self._running is None or not self._running[0].done() or not self._is_ready():
            return
        outcome, deliver = self._running
        self._start_next()
        try:
            deliver(outcome.result())
        except (NdgisError, QgsProcessingException) as error:
            self.failed.emit(str(error))
