"""The text of an IFC file, made fit for IfcOpenShell.

That refuses byte-order marks, drops letters outside ASCII, and takes half a file for a whole one.
"""

from __future__ import annotations

import codecs
import re
import zipfile
import zlib
from pathlib import Path

_END = b"END-ISO-10303-21"


def plain_ifc(path: Path, scratch: Path) -> Path:
    """The file itself if it is plain ASCII, or else a copy in `scratch`. Raises ValueError."""
    is_zipped = path.suffix.lower() == ".ifczip"
    given = _unzipped(path) if is_zipped else path.read_bytes()
    is_plain = given.isascii() and b"\0" not in given[:2]
    text = given if is_plain else re.sub(r"[^\0-\x7f]", _escaped, _decoded(given)).encode()
    if b"ISO-10303-21" not in text[:4096]:
        raise ValueError("it does not start with ISO-10303-21")
    if text.rfind(_END) < 0:
        raise ValueError(f"it is cut short, as it does not end with {_END.decode()}")
    if is_plain and not is_zipped:
        return path
    copy = scratch / "plain.ifc"
    copy.write_bytes(text)
    return copy


def _unzipped(path: Path) -> bytes:
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if name.lower().endswith(".ifc")]
            if not names:
                raise ValueError("it holds no .ifc file")
            return archive.read(names[0])
    except (zipfile.BadZipFile, zlib.error, EOFError) as cause:
        raise ValueError(f"it cannot be unpacked: {cause}") from None


def _decoded(given: bytes) -> str:
    if given.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return given.decode("utf-16")
    if b"\0" in given[:2]:
        return given.decode("utf-16-le" if given[0] else "utf-16-be")
    try:
        return given.decode("utf-8-sig")
    except UnicodeDecodeError:
        # The default alphabet of the format.
        return given.decode("latin-1")


def _escaped(letter: re.Match[str]) -> str:
    code = ord(letter[0])
    return f"\\X2\\{code:04X}\\X0\\" if code <= 0xFFFF else f"\\X4\\{code:08X}\\X0\\"
