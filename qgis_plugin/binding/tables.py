"""Geometries going in, and tables coming out."""

from __future__ import annotations

import ctypes
import itertools
import math
import struct
from collections.abc import Sequence
from typing import Any

from .library import Handle, NdgisError, Progress, Watch, c_array, call, encode

__all__ = ["Geometries", "Table"]


_ALL = slice(None)
# The buffer formats of integers that are as wide as a size_t.
_WIDE_INTEGERS = [one for one in "iIlLqQ" if struct.calcsize(one) == struct.calcsize("N")]


def offsets_of(rows: Sequence[Any]) -> Any:
    return c_array(ctypes.c_size_t, itertools.accumulate(map(len, rows), initial=0))


def texts_array(texts: Sequence[str]) -> Any:
    return (ctypes.c_char_p * len(texts))(*map(encode, texts))


def _lend(buffer: Any) -> Any:
    """ctypes cannot point into memory that is read-only or strided, so that is copied."""
    view = memoryview(buffer)
    if view.readonly or not view.c_contiguous:
        return bytes(view)
    return (ctypes.c_char * view.nbytes).from_buffer(view)


def _lend_wkb(data: Any, offsets: Any) -> tuple[int, Any, Any]:
    """The count of geometries, and both buffers as C takes them."""
    if memoryview(offsets).format.lstrip("<@=") not in _WIDE_INTEGERS:
        offsets = c_array(ctypes.c_size_t, offsets)
    # The library checks that the offsets rise.
    if not len(offsets) or not 0 <= offsets[-1] <= memoryview(data).nbytes:
        raise NdgisError("the offsets do not lie within the data")
    return len(offsets) - 1, _lend(data), _lend(offsets)


def find_irregular_wkb(data: Any, offsets: Any) -> list[int]:
    """The positions of all geometries but NULL and plain ISO polygons with closed rings."""
    (count, *buffers), found = _lend_wkb(data, offsets), Table()
    call("ndgis_find_irregular_wkb", *buffers, ctypes.c_size_t(count), found.slot())
    return found.integers("source")


class Geometries(Handle):
    """The geometries of a layer. One that cannot be read is rejected later, with the cause."""

    _FREE = "ndgis_geometries_free"
    _count = 0

    @classmethod
    def from_wkb(cls, items: Sequence[bytes]) -> Geometries:
        """No bytes means NULL."""
        return cls._read(
            "ndgis_geometries_from_wkb", len(items), b"".join(items), offsets_of(items)
        )

    @classmethod
    def from_buffers(cls, data: Any, offsets: Any) -> Geometries:
        """Reads WKB where it lies: geometry i is `data[offsets[i] : offsets[i + 1]]`.

        Both are buffers, such as NumPy arrays: one of bytes, and one of integers.
        """
        return cls._read("ndgis_geometries_from_wkb", *_lend_wkb(data, offsets))

    @classmethod
    def from_wkt(cls, items: Sequence[str]) -> Geometries:
        return cls._read("ndgis_geometries_from_wkt", len(items), texts_array(items))

    @classmethod
    def _read(cls, function: str, count: int, *data: Any) -> Geometries:
        geometries = cls()
        call(function, *data, ctypes.c_size_t(count), geometries.slot())
        geometries._count = count
        return geometries

    def __len__(self) -> int:
        return self._count

    def set_crs(self, crs: str, unit: str) -> None:
        """With a unit such as "ft" or "degree", the calls on solids take tolerances in metres."""
        call("ndgis_geometries_set_crs", self, crs, unit)

    def describe(self, progress: Progress = None) -> Table:
        """For each geometry its `area` from above, `is_solid`, and the `fault` if it is unread."""
        table = Table()
        call("ndgis_geometries_describe", self, Watch(progress), table.slot())
        return table


def per_feature(item_type: Any, values: Sequence[Any] | None, features: Geometries) -> Any:
    """A C array with a value for each feature, or NULL."""
    if values is None:
        return None
    if len(values) != len(features):
        raise NdgisError(f"{len(values)} values for {len(features)} features")
    return c_array(item_type, values)


class Table(Handle):
    """Rows with a geometry and named columns; the C header lists those of each function."""

    _FREE = "ndgis_table_free"

    def __len__(self) -> int:
        count = ctypes.c_size_t()
        call("ndgis_table_row_count", self, ctypes.byref(count))
        return count.value

    def geometries(self, rows: slice = _ALL) -> list[bytes]:
        """WKB, empty for NULL."""
        data, offsets = ctypes.POINTER(ctypes.c_char)(), ctypes.POINTER(ctypes.c_size_t)()
        call("ndgis_table_geometries", self, ctypes.byref(data), ctypes.byref(offsets))
        first, last = self._ends(rows)
        ends = offsets[first : last + 1]
        chars: Any = data
        return [chars[start:end] for start, end in zip(ends, ends[1:])]

    def buffers(self) -> tuple[Any, Any]:
        """All the WKB and its offsets, for `Geometries.from_buffers`. Nothing is copied."""
        data, offsets = ctypes.c_void_p(), ctypes.c_void_p()
        call("ndgis_table_geometries", self, ctypes.byref(data), ctypes.byref(offsets))
        ends: Any = (ctypes.c_size_t * (len(self) + 1)).from_address(offsets.value or 0)
        wkb: Any = (ctypes.c_ubyte * ends[-1]).from_address(data.value or 0)
        wkb.table = ends.table = self
        return wkb, ends

    def integers(self, name: str, rows: slice = _ALL) -> list[int]:
        return self._column("ndgis_table_integers", name, ctypes.c_int64, rows)

    def numbers(self, name: str, rows: slice = _ALL) -> list[float | None]:
        values = self._column("ndgis_table_numbers", name, ctypes.c_double, rows)
        return [None if math.isnan(value) else value for value in values]

    def texts(self, name: str, rows: slice = _ALL) -> list[str | None]:
        values = self._column("ndgis_table_texts", name, ctypes.c_char_p, rows)
        return [None if value is None else value.decode() for value in values]

    def reasons(self) -> dict[int, str]:
        """Of a table of rejected features: the reason for each, by its position in the input."""
        return dict(zip(self.integers("source"), map(str, self.texts("reason"))))

    def _ends(self, rows: slice) -> tuple[int, int]:
        first, last, step = rows.indices(len(self))
        if step != 1:
            raise NdgisError("rows are read in one stretch, without a step")
        return first, last

    def _column(self, function: str, name: str, item_type: Any, rows: slice) -> list[Any]:
        values = ctypes.POINTER(item_type)()
        call(function, self, name, ctypes.byref(values))
        first, last = self._ends(rows)
        return list(values[first:last])
