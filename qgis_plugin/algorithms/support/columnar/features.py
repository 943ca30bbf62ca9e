"""Features that are held as columns until something needs them one by one."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Union, overload

import numpy as np
from qgis.core import QgsFeature, QgsFields

from ..features.wkb import set_geometries
from .arrays import Array

_BATCH = 1000
_ALL = slice(None)

# A list holds values as QGIS gives them, with None for NULL.
Stored = Union[Array, list[Any]]


@dataclass(frozen=True, eq=False)
class Columns:
    """The ids, attributes and WKB of features. A subset shares those of the whole."""

    fields: QgsFields
    stored_ids: Any
    stored: Sequence[Stored]
    stored_wkb: Array | None = None
    # QGIS gives the single polygons of such a layer as multipolygons.
    is_multi: bool = False
    # The stored rows that this has, if not all.
    rows: Any = None

    @staticmethod
    def joined(parts: Sequence[Columns]) -> Columns:
        """Of the batches that one file was read in."""

        def join(own: Sequence[Any]) -> Any:
            if all(isinstance(one, Array) for one in own):
                return Array.joined(own)
            return [*itertools.chain.from_iterable(map(_values, own))]

        return replace(
            parts[0],
            stored_ids=np.concatenate([one.stored_ids for one in parts]),
            stored=[*map(join, zip(*(one.stored for one in parts)))],
            stored_wkb=join([one.stored_wkb for one in parts]),
        )

    def __len__(self) -> int:
        return len(self.stored_ids if self.rows is None else self.rows)

    def take(self, positions: Sequence[int] | slice) -> Columns:
        if self.rows is None and isinstance(positions, slice):
            return replace(self, rows=np.arange(*positions.indices(len(self))))
        chosen = positions if isinstance(positions, slice) else np.array(positions, np.int64)
        return replace(self, rows=chosen if self.rows is None else self.rows[chosen])

    def ids(self) -> list[int]:
        return list((self.stored_ids if self.rows is None else self.stored_ids[self.rows]).tolist())

    def column(self, index: int) -> Stored:
        stored = self.stored[index]
        if isinstance(stored, Array):
            return stored if self.rows is None else stored.take(self.rows)
        return list(stored) if self.rows is None else [*map(stored.__getitem__, self.rows.tolist())]

    def values(self, index: int) -> list[Any]:
        return _values(self.column(index))

    def wkb(self) -> Array | None:
        if self.stored_wkb is None or self.rows is None:
            return self.stored_wkb
        return self.stored_wkb.take(self.rows)

    def with_values(self, changed: Mapping[int, Sequence[Any]]) -> Columns:
        """With other values in some fields."""
        if not changed:
            return self
        stored = [
            list(changed[index]) if index in changed else self.column(index)
            for index in range(len(self.stored))
        ]
        return Columns(self.fields, np.array(self.ids()), stored, self.wkb(), self.is_multi)

    def without_geometry(self) -> Columns:
        return replace(self, stored_wkb=None)

    def features(self, rows: slice = _ALL, more: Sequence[Sequence[Any]] = ()) -> list[QgsFeature]:
        """New ones. `more` are further attributes of those rows, by column."""
        part = self.take(rows)
        features = [*map(QgsFeature, itertools.repeat(self.fields), part.ids())]
        columns = [*map(part.values, range(len(self.stored))), *more]
        for feature, attributes in zip(features, map(list, zip(*columns))):
            feature.setAttributes(attributes)
        if (wkb := part.wkb()) is not None:
            set_geometries(features, wkb.pieces(), self.is_multi)
        return features

    def each_feature(self) -> Iterator[QgsFeature]:
        """New ones, which are not kept."""
        for start in range(0, len(self), _BATCH):
            yield from self.features(slice(start, start + _BATCH))


def _values(stored: Stored) -> list[Any]:
    return stored.values() if isinstance(stored, Array) else stored


class LazyFeatures(Sequence[QgsFeature]):
    """A list of features that is made when it is first indexed or iterated over.

    Whoever gets them may change them, so the columns are given up at that point.
    """

    def __init__(self, columns: Columns, check: Callable[[], None]) -> None:
        """`check` raises to cancel."""
        self.columns: Columns | None = columns
        self.check, self._count = check, len(columns)
        self._features: list[QgsFeature] = []

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> QgsFeature: ...
    @overload
    def __getitem__(self, index: slice) -> list[QgsFeature]: ...
    def __getitem__(self, index: Any) -> Any:
        return self._made()[index]

    def __iter__(self) -> Iterator[QgsFeature]:
        return iter(self._made())

    def _made(self) -> list[QgsFeature]:
        if (columns := self.columns) is not None:
            features = []
            for start in range(0, self._count, _BATCH):
                self.check()
                features += columns.features(slice(start, start + _BATCH))
            self._features, self.columns = features, None
        return self._features
