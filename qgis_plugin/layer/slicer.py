"""An open model, sliced again and again as a slider moves. Any thread may use it."""

from __future__ import annotations

import contextlib
import math
import os
import threading
import weakref
from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsFeature, QgsProcessingFeedback, QgsRectangle

from ..algorithms.support.axes.values import DENOMINATOR, TIME_UNITS
from ..algorithms.support.features.layers import Layer
from ..algorithms.support.features.wkb import set_geometries
from ..algorithms.support.modelling.models import attribute_layer, wkb_type_of
from ..algorithms.support.running.job import Job
from ..binding import Axis, Geometries, Model, section, slice_model, to_layer

# The value of each axis that is sliced, by its name.
Position = dict[str, float]

# With more features, the map cannot draw solids as fast as a slider moves.
_MANY = 2000
# The share of features that must reach the lowest height for a ground plan to be the first view.
_MOST = 0.9

_OPEN: weakref.WeakValueDictionary[tuple[str, tuple[int, ...]], Slicer]
_OPEN = weakref.WeakValueDictionary()


def stamp_of(path: str) -> tuple[int, ...]:
    """It changes when the file is rewritten, and is empty if there is none."""
    with contextlib.suppress(OSError, ValueError):
        status = os.stat(path)
        return status.st_mtime_ns, status.st_size, status.st_ino
    return ()


def open_model(path: str) -> Slicer:
    """Layers and dialogs share one copy of a file."""
    key = path, stamp_of(path)
    return _OPEN.get(key) or _OPEN.setdefault(key, Slicer(*key))


class Slice(NamedTuple):
    model: Model
    # For each of its features, the position in the whole model.
    sources: Sequence[int]

    def cut(self, at: Position) -> Slice:
        if not at:
            return self
        model = slice_model(self.model, at)
        return Slice(model, [self.sources[source] for source in model.sources()])


class Slicer:
    def __init__(self, path: str, stamp: tuple[int, ...]) -> None:
        model = Model.load(path)
        self.stamp, self.axes, self.dimension = stamp, model.axes(), model.dimension()
        table = attribute_layer(Job(None, {}, None, QgsProcessingFeedback()), model)
        # Several threads will read these features, so they are made at once.
        self.table = table.holding(list(table.features))
        # Otherwise every slice would copy the attributes, which are at hand here.
        model.set_attributes({"fields": [], "rows": [[]] * len(self.table.features)})
        self.whole = Slice(model, range(len(self.table.features)))
        self.height = next((one for one in self.axes[2:] if one.name.lower() == "z"), None)
        self.time = next((one for one in self.axes[2:] if one.unit in TIME_UNITS), None)
        self.zoom = next((one for one in self.axes[2:] if one.unit == DENOMINATOR), None)
        self._lock = threading.Lock()
        self._last_at: Position = {}
        self._resting: tuple[Position, Slice] = ({}, self.whole)
        self.start = self._first_position()
        # One type serves every position, so that the layer never has to change its own.
        axis_count = 3 if self.height else len(self.axes) - len(self.start)
        self.wkb_type = wkb_type_of(self._drawn(self.start), axis_count)

    def _first_position(self) -> Position:
        """A late time, the lowest of other axes, and solids unless there are many."""
        at = {axis.name: axis.min or 0.0 for axis in self.axes[2:] if axis != self.height}
        if self.time is not None:
            at[self.time.name] = self.time.max or 0.0
        if self.dimension - len(at) < 2 and self.height is None and at:
            del at[self.axes[2].name]
        count = len(self.whole.sources)
        if self.height is not None and count > _MANY and self.dimension - len(at) == 3:
            ground = {self.height.name: self.height.min or 0.0}
            self._resting = (ground, self.whole.cut(ground))
            if len(self._resting[1].sources) >= _MOST * count:
                at |= ground
        if self.time is not None and self.time.name in at:
            at[self.time.name] = self._telling_time(at, self.time)
        return at

    def _telling_time(self, at: Position, time: Axis) -> float:
        """The last, unless most is gone by then."""
        first, last = time.min or 0.0, time.max or 0.0
        earlier = [first + (last - first) * quarters / 4 for quarters in (3, 2, 1)]
        if last - first >= 4:
            earlier = [float(math.floor(one)) for one in earlier]
        counts = {
            one: len(self._slice_at(at | {time.name: one}).sources) for one in (last, *earlier)
        }
        fullest = max(counts, key=counts.__getitem__)
        return last if 2 * counts[last] >= counts[fullest] else fullest

    def at_map_scale(self, scale: object) -> Position:
        """To three digits, since panning a map in degrees changes its scale a little."""
        if self.zoom is None or not isinstance(scale, float) or not 0 < scale < math.inf:
            return {}
        return {self.zoom.name: float(f"{scale:.3g}")}

    def _drawn(self, at: Position) -> int:
        """0 for points, 1 for lines and 2 for polygons."""
        return max(0, min(self.dimension - len(at), 2))

    def can_show(self, at: Position) -> bool:
        fits = len(self.axes) - len(at) <= 3 and len(at) <= self.dimension
        return fits and self._drawn(at) == self._drawn(self.start)

    def _slice_at(self, at: Position) -> Slice:
        """Keeps the slice along the axes that rest, so a moving slider cuts a smaller model."""
        kept = self._resting[0]
        resting = {name: value for name, value in at.items() if self._last_at.get(name) == value}
        if not kept.items() <= at.items() or len(kept) < len(resting) < len(at):
            self._resting = (resting, self.whole.cut(resting))
        self._last_at = at
        kept, partial = self._resting
        return partial.cut({name: value for name, value in at.items() if name not in kept})

    def drawn_at(self, at: Position) -> tuple[Sequence[int], list[bytes]]:
        """The features that are there, and their WKB."""
        with self._lock:
            model, sources = self._slice_at(at)
        return sources, to_layer(model).geometries() if len(at) < len(self.axes) else [b""] * len(
            sources
        )

    def layer_at(self, at: Position) -> Layer:
        wkb_type = wkb_type_of(self._drawn(at), len(self.axes) - len(at))
        return Layer(self.features(*self.drawn_at(at)), self.table.fields, self.table.crs, wkb_type)

    def upward(self) -> Axis:
        return self.height or self.axes[2]

    def profile_at(self, at: Position, line: bytes, job: Job) -> Layer:
        """The section along a line, against the axis `upward`."""
        further = {axis.name: at[axis.name] for axis in self.axes[2:] if axis != self.upward()}
        model, sources = self.whole.cut(further)
        profile = section(model, Geometries.from_wkb([line]), job.is_cancelled)[1]
        met = [sources[source] for source in profile.integers("source")]
        wkb_type = wkb_type_of(model.dimension() - 1, 2)
        features = self.features(met, profile.geometries())
        return Layer(features, self.table.fields, self.table.crs, wkb_type)

    def extent(self) -> QgsRectangle:
        ends = [end for axis in self.axes[:2] for end in (axis.min, axis.max)]
        if len(ends) < 4 or None in ends:
            return QgsRectangle()
        return QgsRectangle(ends[0], ends[2], ends[1], ends[3])

    def features(self, sources: Sequence[int], geometries: Sequence[bytes]) -> list[QgsFeature]:
        features = [QgsFeature(self.table.features[source]) for source in sources]
        set_geometries(features, geometries)
        return features
