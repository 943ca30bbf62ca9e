"""One column's values, laid out as Arrow has them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime

from .... import compat

_NUMBERS = {"bool": np.bool_, "int32": np.int32, "int64": np.int64, "double": np.float64}
_JULIAN_DAY_OF_1970 = 2440588
_AS_BYTES: dict[str, Callable[[Any], bytes]] = {
    "text": lambda value: value.encode(errors="replace"),
    "binary": bytes,
    "datetime": lambda value: value.toString(compat.ISO_WITH_MS).encode(),
}
# The kinds of field that an array can hold, and the values that `Array.of_values` takes for each.
PYTHON_TYPES: dict[str, tuple[type, ...]] = {
    "bool": (bool,),
    "int32": (int, bool),
    "int64": (int, bool),
    "double": (float, int),
    "text": (str,),
    "binary": (QByteArray, bytes),
    "date": (QDate,),
    "datetime": (QDateTime,),
}


@dataclass(frozen=True, eq=False)
class Array:
    """Dates are held as days since 1970, and date-times as ISO text, which keeps their zones."""

    # A field type of `compat`.
    kind: str
    # NumPy arrays. Where values vary in length, row i is `data[offsets[i] : offsets[i + 1]]`.
    is_set: Any
    data: Any
    offsets: Any = None

    @staticmethod
    def of_values(kind: str, values: Sequence[Any]) -> Array:
        """None is NULL, and so is a date that is not valid."""
        if kind in ("date", "datetime"):
            values = [one if one is not None and one.isValid() else None for one in values]
        is_set = np.array([one is not None for one in values], np.bool_)
        if kind in _AS_BYTES:
            encode = _AS_BYTES[kind]
            return _of_pieces(kind, is_set, [b"" if one is None else encode(one) for one in values])
        if kind == "date":
            values = [one and one.toJulianDay() - _JULIAN_DAY_OF_1970 for one in values]
        numbers = list(values) if is_set.all() else [0 if one is None else one for one in values]
        data = np.array(numbers, _NUMBERS.get(kind, np.int32))
        # Older NumPy wraps an integer round.
        if kind == "int32" and data.tolist() != numbers:
            raise OverflowError("an integer is too large for it")
        return Array(kind, is_set, data)

    @staticmethod
    def of_wkb(geometries: Sequence[bytes]) -> Array:
        """No bytes mean NULL."""
        return _of_pieces("binary", np.array([*map(bool, geometries)], np.bool_), geometries)

    @staticmethod
    def of_buffers(data: Any, offsets: Any) -> Array:
        """WKB that stays where it is."""
        ends = np.asarray(offsets).astype(np.int64)
        return Array("binary", np.diff(ends) > 0, np.frombuffer(data, np.uint8), ends)

    @staticmethod
    def joined(arrays: Sequence[Array]) -> Array:
        """A copy, which depends on none of its parts."""
        kind, is_set = arrays[0].kind, np.concatenate([one.is_set for one in arrays])
        if arrays[0].offsets is None:
            return Array(kind, is_set, np.concatenate([one.data for one in arrays]))
        data = np.concatenate([one.used_bytes() for one in arrays])
        lengths = np.concatenate([np.diff(one.offsets) for one in arrays])
        return Array(kind, is_set, data, _offsets(lengths))

    def __len__(self) -> int:
        return len(self.is_set)

    def used_bytes(self) -> Any:
        return self.data[self.offsets[0] : self.offsets[-1]]

    def take(self, rows: Any) -> Array:
        """The rows in a slice, or at a NumPy array of positions. A single run is not copied."""
        if isinstance(rows, slice):
            first, end, _ = rows.indices(len(self))
            if self.offsets is None:
                return Array(self.kind, self.is_set[rows], self.data[rows])
            return Array(self.kind, self.is_set[rows], self.data, self.offsets[first : end + 1])
        breaks = np.flatnonzero(np.diff(rows) != 1) + 1
        if len(breaks) == 0:
            first = int(rows[0]) if len(rows) else 0
            return self.take(slice(first, first + len(rows)))
        if self.offsets is None:
            return Array(self.kind, self.is_set[rows], self.data[rows])
        starts, ends = self.offsets[rows], self.offsets[rows + 1]
        runs = zip(starts[np.r_[0, breaks]].tolist(), ends[np.r_[breaks - 1, -1]].tolist())
        data = np.concatenate([self.data[start:end] for start, end in runs])
        return Array(self.kind, self.is_set[rows], data, _offsets(ends - starts))

    def pieces(self) -> list[bytes]:
        """The bytes of each row; none for NULL."""
        data, ends = self.used_bytes().tobytes(), (self.offsets - self.offsets[0]).tolist()
        return [data[start:end] for start, end in zip(ends, ends[1:])]

    def values(self) -> list[Any]:
        """Of numbers, Booleans or text, with None for NULL."""
        is_text = self.kind == "text"
        values: list[Any] = [*map(bytes.decode, self.pieces())] if is_text else self.data.tolist()
        for row in np.flatnonzero(~self.is_set).tolist():
            values[row] = None
        return values


def _offsets(lengths: Any) -> Any:
    offsets = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def _of_pieces(kind: str, is_set: Any, pieces: Sequence[bytes]) -> Array:
    lengths = np.array([*map(len, pieces)], np.int64)
    return Array(kind, is_set, np.frombuffer(b"".join(pieces), np.uint8), _offsets(lengths))
