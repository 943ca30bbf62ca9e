"""An open model, sliced again and again as a slider moves. Nothing here touches a widget."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from qgis.core import QgsFeature, QgsRectangle

from ..algorithms.support.job import Job
from ..algorithms.support.layers import Layer, set_geometries
from ..algorithms.support.models import attribute_layer, wkb_type_of
from ..binding import Geometries, Model, section, slice_model, to_layer

# The share of features that must reach the lowest height for a ground plan to be the first view.
_MOST = 0.9


class Slice(NamedTuple):
    model: Model
    # For each of its features, the position in the whole model.
    sources: Sequence[int]

    def cut(self, at: dict[str, float], job: Job) -> Slice:
        if not at:
            return self
        model = slice_model(self.model, at, job.is_cancelled)
        return Slice(model, [self.sources[source] for source in model.sources()])


class Slicer:
    def __init__(self, path: str, job: Job) -> None:
        model = Model.load(path, job.is_cancelled)
        self.axes = model.axes()
        self.table = attribute_layer(job, model)
        # Otherwise every slice would copy the attributes, which are at hand here.
        model.set_attributes({"fields": [], "rows": [[]] * len(self.table.features)})
        self.whole = Slice(model, range(len(self.table.features)))
        self._last_at: dict[str, float] = {}
        self._resting: tuple[dict[str, float], Slice] = ({}, self.whole)
        self.starts_with_plan = self._has_level_ground(job)

    def _has_level_ground(self, job: Job) -> bool:
        height = next((axis for axis in self.axes[2:] if axis.name.lower() == "z"), None)
        if height is None or height.min is None:
            return True
        at = {height.name: height.min}
        self._resting = (at, self.whole.cut(at, job))
        return len(self._resting[1].sources) >= _MOST * len(self.whole.sources)

    def slice_at(self, at: dict[str, float], job: Job) -> Slice:
        """Keeps the slice along the axes that rest, so a moving slider cuts a smaller model."""
        kept = self._resting[0]
        resting = {name: value for name, value in at.items() if self._last_at.get(name) == value}
        if not kept.items() <= at.items() or len(kept) < len(resting) < len(at):
            self._resting = (resting, self.whole.cut(resting, job))
        self._last_at = at
        kept, partial = self._resting
        return partial.cut({name: value for name, value in at.items() if name not in kept}, job)

    def layer_at(self, at: dict[str, float], job: Job) -> Layer:
        model, sources = self.slice_at(at, job)
        wkb_type = wkb_type_of(model.dimension(), len(model.axes()))
        features = self.features(sources, to_layer(model, job.is_cancelled).geometries())
        return Layer(features, self.table.fields, self.table.crs, wkb_type)

    def profile_at(self, at: dict[str, float], line: bytes, job: Job) -> Layer:
        """The section along a line, against the third axis."""
        further = {axis.name: at[axis.name] for axis in self.axes[3:] if axis.name in at}
        model, sources = self.whole.cut(further, job)
        profile = section(model, Geometries.from_wkb([line]), job.is_cancelled)[1]
        met = [sources[source] for source in profile.integers("source")]
        wkb_type = wkb_type_of(model.dimension() - 1, 2)
        features = self.features(met, profile.geometries())
        return Layer(features, self.table.fields, self.table.crs, wkb_type)

    def extent(self) -> QgsRectangle | None:
        ends = [end for axis in self.axes[:2] for end in (axis.min, axis.max)]
        if len(ends) < 4 or None in ends:
            return None
        return QgsRectangle(ends[0], ends[2], ends[1], ends[3])

    def features(self, sources: Sequence[int], geometries: Sequence[bytes]) -> list[QgsFeature]:
        features = [QgsFeature(self.table.features[source]) for source in sources]
        set_geometries(features, geometries)
        return features
