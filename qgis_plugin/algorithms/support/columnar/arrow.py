"""The Arrow C data interface, through ctypes, since QGIS does not come with pyarrow."""

from __future__ import annotations

import contextlib
import ctypes
from collections.abc import Iterator, Sequence
from ctypes import CFUNCTYPE, POINTER, byref, c_char_p, c_int, c_int64, c_void_p
from typing import Any

import numpy as np
from osgeo import ogr

from .arrays import Array

_Release = CFUNCTYPE(None, c_void_p)
_Fill = CFUNCTYPE(c_int, c_void_p, c_void_p)
_NULLABLE = 2

# By Arrow's format: the kind of field, and the type of its values or offsets.
_READ = {
    b"b": ("bool", np.bool_),
    b"i": ("int32", np.int32),
    b"l": ("int64", np.int64),
    b"g": ("double", np.float64),
    b"u": ("text", np.int32),
    b"z": ("binary", np.int32),
}
_WRITTEN = {
    "bool": b"b",
    "int32": b"i",
    "int64": b"l",
    "double": b"g",
    "date": b"tdD",
    "text": b"U",
    "datetime": b"U",
    "binary": b"Z",
}


class _Schema(ctypes.Structure):
    _fields_ = (
        *((name, c_char_p) for name in ("format", "name", "metadata")),
        *((name, c_int64) for name in ("flags", "n_children")),
        ("children", POINTER(c_void_p)),
        ("dictionary", c_void_p),
        ("release", _Release),
        ("private_data", c_void_p),
    )


class _Array(ctypes.Structure):
    _fields_ = (
        *((name, c_int64) for name in ("length", "null_count", "offset")),
        *((name, c_int64) for name in ("n_buffers", "n_children")),
        *((name, POINTER(c_void_p)) for name in ("buffers", "children")),
        ("dictionary", c_void_p),
        ("release", _Release),
        ("private_data", c_void_p),
    )


class _Stream(ctypes.Structure):
    _fields_ = (
        ("get_schema", _Fill),
        ("get_next", _Fill),
        ("get_last_error", CFUNCTYPE(c_char_p, c_void_p)),
    )


class _Batch:
    """Frees GDAL's memory when the last array that points into it is gone."""

    def __init__(self, reader: Reader) -> None:
        self.array, self._reader = _Array(), reader

    def view(self, address: int | None, item: Any, count: int) -> Any:
        if not count:
            return np.empty(0, item)
        memory: Any = (ctypes.c_char * (count * np.dtype(item).itemsize)).from_address(address or 0)
        memory.owner = self
        return np.frombuffer(memory, item)

    def column(self, index: int, arrow_format: bytes) -> Array:
        child = _Array.from_address(self.array.children[index])
        (kind, item), first, end = _READ[arrow_format], child.offset, child.offset + child.length

        def bits(address: int) -> Any:
            packed = self.view(address, np.uint8, (end + 7) // 8)
            return np.unpackbits(packed, bitorder="little")[first:end].view(np.bool_)

        validity = child.buffers[0] if child.null_count else None
        is_set = bits(validity) if validity else np.ones(child.length, np.bool_)
        if kind == "bool":
            return Array(kind, is_set, bits(child.buffers[1]))
        if kind in ("text", "binary"):
            offsets = self.view(child.buffers[1], item, end + 1)[first:].astype(np.int64)
            data = self.view(child.buffers[2], np.uint8, int(offsets[-1]))
            return Array(kind, is_set, data, offsets)
        return Array(kind, is_set, self.view(child.buffers[1], item, end)[first:])

    def __del__(self) -> None:
        if self.array.release:
            self.array.release(byref(self.array))


class Reader:
    """A layer's ids, fields and WKB. Keeps the dataset open while any of its arrays is in use.

    It calls the stream directly: GDAL's Python wrapper does not tell an error from the end.
    """

    def __init__(self, dataset: Any, layer: Any, rows_in_batch: int) -> None:
        self._dataset = dataset
        self._owner = layer.GetArrowStream([f"MAX_FEATURES_IN_BATCH={rows_in_batch}"])
        if self._owner is None:
            raise OSError("GDAL gives no Arrow stream")
        self._stream = _Stream.from_address(int(self._owner.this))
        schema = _Schema()
        self._require(self._stream.get_schema(byref(self._stream), byref(schema)))
        children = map(_Schema.from_address, schema.children[: schema.n_children])
        self._formats = [None if one.dictionary else one.format for one in children]
        schema.release(byref(schema))

    def kinds(self) -> list[str | None]:
        """Of each column. None for one that an `Array` is not read from."""
        return [_READ[one][0] if one in _READ else None for one in self._formats]

    def batches(self) -> Iterator[list[Array | None]]:
        while True:
            batch = _Batch(self)
            self._require(self._stream.get_next(byref(self._stream), byref(batch.array)))
            if not batch.array.release:
                return
            if batch.array.length:
                numbered = enumerate(self._formats)
                yield [batch.column(i, one) if one in _READ else None for i, one in numbered]

    def _require(self, status: int) -> None:
        if status:
            cause = self._stream.get_last_error(byref(self._stream)) or b"GDAL gives no cause"
            raise OSError(cause.decode(errors="replace"))

    def __del__(self) -> None:
        # The stream must be released before its dataset is closed.
        self._owner = None


# Python owns what `lent` gives out, but Arrow takes a NULL here for an array that is released.
_release_nothing = _Release(lambda _address: None)


def _addresses(addresses: Sequence[int | None]) -> Any:
    return (c_void_p * len(addresses))(*addresses)


def _buffers(array: Array) -> list[Any]:
    validity = np.packbits(array.is_set, bitorder="little")
    if array.kind == "bool":
        return [validity, np.packbits(array.data, bitorder="little")]
    return (
        [validity, array.data] if array.offsets is None else [validity, array.offsets, array.data]
    )


@contextlib.contextmanager
def lent(columns: Sequence[tuple[str, Array]]) -> Iterator[tuple[Any, Any]]:
    """Named arrays of one length, as the schema and the array that `WriteArrowBatch` takes."""
    buffers = [_buffers(array) for _, array in columns]
    fields = [
        _Schema(_WRITTEN[array.kind], name.encode(), flags=_NULLABLE, release=_release_nothing)
        for name, array in columns
    ]
    children = [
        _Array(
            len(array),
            len(array) - int(np.count_nonzero(array.is_set)),
            n_buffers=len(own),
            buffers=_addresses([buffer.ctypes.data for buffer in own]),
            release=_release_nothing,
        )
        for (_, array), own in zip(columns, buffers)
    ]
    owners = ogr.ArrowSchema(), ogr.ArrowArray()
    schema = _Schema.from_address(owners[0]._getPtr())
    batch = _Array.from_address(owners[1]._getPtr())
    schema.format, schema.name = b"+s", b""
    batch.length, batch.n_buffers, batch.buffers = len(columns[0][1]), 1, _addresses([None])
    for parent, parts in ((schema, fields), (batch, children)):
        parent.n_children, parent.children = len(parts), _addresses([*map(ctypes.addressof, parts)])
        parent.release = _release_nothing
    try:
        yield owners
    finally:
        schema.release = batch.release = _Release()
