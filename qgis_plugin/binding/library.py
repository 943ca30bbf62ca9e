"""Loads the native library, and calls into it."""

from __future__ import annotations

import array
import ctypes
import functools
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, ClassVar, Optional

from .native_file import advice, find_library, is_wheel, loadable_copies

__all__ = ["CancelledError", "NdgisError", "version"]

ABI_VERSION = 1
_CANCELLED = 5

# Gets the fraction done, and returns True to cancel.
Progress = Optional[Callable[[float], Optional[bool]]]


class NdgisError(Exception):
    """A call failed; the message says why."""


class CancelledError(NdgisError):
    """The progress callback cancelled."""


def _open_copy(path: Path) -> ctypes.CDLL:
    failure = OSError("no copy of it can be made")
    for copy in loadable_copies(path):
        try:
            return ctypes.CDLL(str(copy))
        except OSError as cause:
            failure = cause
    raise failure


@functools.cache
def load() -> ctypes.CDLL:
    path = chosen = os.environ.get("NDGIS_LIBRARY")
    try:
        path = chosen or str(find_library())
        library = ctypes.CDLL(path) if chosen or is_wheel() else _open_copy(Path(path))
        library.ndgis_abi_version.restype = ctypes.c_uint32
        found = library.ndgis_abi_version()
    except (OSError, AttributeError) as cause:
        what = f"the ndgis library {path}" if path else "the ndgis library"
        raise NdgisError(f"Cannot load {what} ({cause}). {advice()}") from cause
    if found != ABI_VERSION:
        raise NdgisError(f"{path} has ABI version {found}, not {ABI_VERSION}. {advice()}")
    library.ndgis_version.restype = library.ndgis_last_error.restype = ctypes.c_char_p
    return library


def version() -> str:
    """The release of the native library."""
    return str(load().ndgis_version().decode())


class Sized(ctypes.Structure):
    """A struct whose first field is its size. `C_NAME` is its name in the header."""

    C_NAME: ClassVar[str]

    def __init__(self, **fields: Any) -> None:
        super().__init__(size=ctypes.sizeof(self), **fields)


_Callback = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_double, ctypes.c_void_p)


class _ProgressStruct(Sized):
    C_NAME = "NdgisProgress"
    _fields_ = (("size", ctypes.c_size_t), ("callback", _Callback), ("user_data", ctypes.c_void_p))


class Watch:
    """Marks the argument of `call` that is a progress callback."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.failure: BaseException | None = None

    def pointer(self) -> Any:
        if self._progress is None:
            return None
        return ctypes.byref(_ProgressStruct(callback=_Callback(self._report)))

    def _report(self, fraction: float, _user_data: int) -> int:
        # ctypes would print an exception and carry on, so it is kept for `call` to raise.
        try:
            return int(bool(self._progress and self._progress(fraction)))
        except BaseException as failure:
            self.failure = failure
            return 1


def _to_c(argument: Any) -> Any:
    if isinstance(argument, Watch):
        return argument.pointer()
    if isinstance(argument, Sized):
        return ctypes.byref(argument)
    if isinstance(argument, str):
        return encode(argument)
    if isinstance(argument, (int, float)):
        raise TypeError("give a number its C type, or ctypes will guess one")
    return argument


def encode(text: str) -> bytes:
    if "\0" in text:
        raise NdgisError(f"{text!r} holds a zero byte")
    return text.encode(errors="surrogatepass")


def call(name: str, *arguments: Any) -> None:
    """Calls a function that returns a status, and raises if it failed."""
    library = load()
    try:
        function = getattr(library, name)
    except AttributeError as cause:
        raise NdgisError(f"The ndgis library {version()} is older than the plugin.") from cause
    status = function(*map(_to_c, arguments))
    for argument in arguments:
        if isinstance(argument, Watch) and argument.failure is not None:
            raise argument.failure
    if status != 0:
        message = library.ndgis_last_error().decode()
        raise (CancelledError if status == _CANCELLED else NdgisError)(message)


def c_array(item_type: Any, values: Iterable[Any]) -> Any:
    """A C array of numbers, filled far faster than by ctypes itself."""
    buffer = array.array(item_type._type_, values)
    return (item_type * len(buffer)).from_buffer(buffer)


class Handle:
    """Owns a handle of the C API, and frees it when no longer referred to."""

    _FREE: ClassVar[str]
    _as_parameter_ = ctypes.c_void_p()

    def __init__(self) -> None:
        self._free = getattr(load(), self._FREE)
        self._free.restype = None
        self._as_parameter_ = ctypes.c_void_p()

    def slot(self) -> Any:
        """The argument through which a call fills this handle."""
        return ctypes.byref(self._as_parameter_)

    def __reduce__(self) -> Any:
        raise TypeError("a handle cannot be copied, as both copies would free it")

    def __del__(self) -> None:
        if self._as_parameter_:
            self._free(self._as_parameter_)
