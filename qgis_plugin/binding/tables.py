"""Geometries going in, and tables coming out."""

from __future__ import annotations

import ctypes
import itertools
import math
from collections.abc import Sequence
from typing import Any

from .library import Handle, c_array, call, encode

__all__ = ["Geometries", "Table"]


def offsets_of(rows: Sequence[Any]) -> Any:
    return c_array(ctypes.c_size_t, itertools.accumulate(map(len, rows), initial=0))


def texts_array(texts: Sequence[str]) -> Any:
    return (ctypes.c_char_p * len(texts))(*map(encode, texts))


class Geometries(Handle):
    """The geometries of a layer. One that cannot be read is rejected later, with the cause."""

    FREE = "ndgis_geometries_free"
    _count = 0

    @classmethod
    def from_wkb(cls, items: Sequence[bytes]) -> Geometries:
        """No bytes means NULL."""
        return cls._read(
            "ndgis_geometries_from_wkb", len(items), b"".join(items), offsets_of(items)
        )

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


class Table(Handle):
    """Rows with a geometry and named columns; the C header lists those of each function."""

    FREE = "ndgis_table_free"

    def __len__(self) -> int:
        count = ctypes.c_size_t()
        call("ndgis_table_row_count", self, ctypes.byref(count))
        return count.value

    def geometries(self) -> list[bytes]:
        """WKB, empty for NULL."""
        data, offsets = ctypes.POINTER(ctypes.c_char)(), ctypes.POINTER(ctypes.c_size_t)()
        call("ndgis_table_geometries", self, ctypes.byref(data), ctypes.byref(offsets))
        ends = offsets[: len(self) + 1]
        chars: Any = data
        return [chars[start:end] for start, end in zip(ends, ends[1:])]

    def integers(self, name: str) -> list[int]:
        return self._column("ndgis_table_integers", name, ctypes.c_int64)

    def numbers(self, name: str) -> list[float | None]:
        values = self._column("ndgis_table_numbers", name, ctypes.c_double)
        return [None if math.isnan(value) else value for value in values]

    def texts(self, name: str) -> list[str | None]:
        values = self._column("ndgis_table_texts", name, ctypes.c_char_p)
        return [None if value is None else value.decode() for value in values]

    def reasons(self) -> dict[int, str]:
        """Of a table of rejected features: the reason for each, by its position in the input."""
        return dict(zip(self.integers("source"), map(str, self.texts("reason"))))

    def _column(self, function: str, name: str, item_type: Any) -> list[Any]:
        values = ctypes.POINTER(item_type)()
        call(function, self, name, ctypes.byref(values))
        return list(values[: len(self)])
