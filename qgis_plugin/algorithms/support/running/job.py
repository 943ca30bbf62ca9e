"""One run of an algorithm: its parameter values, progress and results."""

from __future__ import annotations

import contextlib
import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProperty,
)

from .... import compat
from ....binding import CancelledError

T = TypeVar("T")

_BATCH = 1000
_LISTED = 10


@dataclass
class Job:
    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    results: dict[str, Any] = field(default_factory=dict)
    # How many axes the model in `OUTPUT_MODEL` has.
    saved_axes: int = 0
    # Closes what a run that fails has left open.
    cleanup: contextlib.ExitStack = field(default_factory=contextlib.ExitStack)
    _span: tuple[float, float] = (0.0, 0.0)
    # Two batches may be computed while a third is written.
    _threads: ThreadPoolExecutor = field(default_factory=lambda: ThreadPoolExecutor(3))

    def value(self, name: str) -> Any:
        """As it was given, without the wrapping that dialogs and batch mode put around it."""
        value = self.parameters.get(name)
        if isinstance(value, QgsProcessingOutputLayerDefinition):
            value = value.sink
        elif isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source
        if isinstance(value, QgsProperty):
            return value.value(self.context.expressionContext())[0]
        return value

    def is_given(self, name: str) -> bool:
        value = self.value(name)
        return not compat.is_null(value) and not (isinstance(value, str) and not value.strip())

    def text(self, name: str) -> str:
        return str(self.algorithm.parameterAsString(self.parameters, name, self.context)).strip()

    def number(self, name: str) -> float:
        return float(self.algorithm.parameterAsDouble(self.parameters, name, self.context))

    def choice(self, name: str) -> int:
        return int(self.algorithm.parameterAsEnum(self.parameters, name, self.context))

    def flag(self, name: str) -> bool:
        return bool(self.algorithm.parameterAsBoolean(self.parameters, name, self.context))

    def output_path(self, name: str) -> str:
        """Empty if the file is not wanted. Otherwise its folder now exists."""
        if not self.is_given(name) and name in self.parameters:
            return ""
        path = str(self.algorithm.parameterAsFileOutput(self.parameters, name, self.context))
        if path:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
        return path

    def stage(self, until: float) -> None:
        """Starts the next piece of work, at whose end this fraction of the whole is done."""
        self._span = (self._span[1], until)
        self.check()

    def progress(self, fraction: float) -> bool:
        """Reports on the current stage, and tells whether to cancel. The binding calls this."""
        start, end = self._span
        percent = 100 * (start + fraction * (end - start))
        if percent > self.feedback.progress():
            self.feedback.setProgress(percent)
        return self.is_cancelled()

    def is_cancelled(self, _fraction: float = 0.0) -> bool:
        """Stands in for `progress` in a call that is only a small part of the stage."""
        return bool(self.feedback.isCanceled())

    def check(self, fraction: float = 0.0) -> None:
        if self.progress(fraction):
            raise CancelledError("cancelled")

    def batches(self, items: Iterable[T], count: int) -> Iterator[list[T]]:
        """Yields `count` or so items in lists, with progress and a chance to cancel between."""
        iterator, done = iter(items), 0
        while batch := list(itertools.islice(iterator, _BATCH)):
            self.check(done / max(count, done + 1))
            done += len(batch)
            yield batch

    def slices(self, count: int, reports: bool = True) -> Iterator[slice]:
        """As `batches`, for the positions below `count`. Without `reports`, progress stays."""
        for start in range(0, count, _BATCH):
            self.check(start / count if reports else 0.0)
            yield slice(start, start + _BATCH)

    def each(self, items: Iterable[T], count: int) -> Iterator[T]:
        return itertools.chain.from_iterable(self.batches(items, count))

    def aside(self, work: Callable[..., T], *arguments: Any) -> Future[T]:
        """Starts work on another thread. It is over before the run is, however that ends."""
        return self._threads.submit(work, *arguments)

    def finish(self) -> None:
        self._threads.shutdown()
        self.cleanup.close()

    def info(self, message: str) -> None:
        self.feedback.pushInfo(message)

    def warn(self, message: str) -> None:
        self.feedback.pushWarning(message)

    def warn_of(self, heading: str, cases: Iterable[T], describe: Callable[[T], str]) -> None:
        """Warns with a heading and the first few cases."""
        listed = list(itertools.islice(cases, _LISTED + 1))
        lines = [describe(case) for case in listed[:_LISTED]] + ["…"] * (len(listed) > _LISTED)
        self.warn("\n  ".join([heading, *lines]))
