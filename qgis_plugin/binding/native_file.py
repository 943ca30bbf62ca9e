"""Where the native library lies, and the copy of it that is loaded.

QGIS's installer writes a new ZIP over the installed files while the plugin runs. That crashes a
process that has the library loaded, and Windows refuses it. So QGIS only ever loads a copy.

This package is part of both the plugin and the wheel. A plugin without a library takes the wheel's.
"""

from __future__ import annotations

import configparser
import contextlib
import hashlib
import os
import platform
import shutil
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

_PLUGIN = Path(__file__).parent.parent
_UNUSED_SECONDS = 24 * 3600
_SYSTEMS = {"win32": ("windows", "ndgis.dll"), "darwin": ("macos", "libndgis.dylib")}


def _architecture() -> str:
    """That of this process, which may be emulated, or have 32 bits on a CPU of 64."""
    if sys.platform == "win32":
        # There, `platform.machine` names the CPU.
        name = sysconfig.get_platform().removeprefix("win-").replace("win32", "x86")
    else:
        name = platform.machine().lower()
    name = {"amd64": "x86_64", "arm64": "aarch64"}.get(name, name)
    return name if sys.maxsize > 2**32 else {"x86_64": "x86", "aarch64": "arm"}.get(name, name)


def bundled_path() -> Path:
    """Within the plugin. Not in `lib`, from where the first release loads its library in place."""
    system, name = _SYSTEMS.get(sys.platform, ("linux", "libndgis.so"))
    return Path("native", f"{system}-{_architecture()}", name)


def is_wheel() -> bool:
    return not (_PLUGIN / "plugin.py").exists()


def _version_in(package: Path) -> str:
    """pip's own record will not do: with `--target`, it leaves those of earlier versions behind."""
    parser = configparser.ConfigParser(interpolation=None)
    with contextlib.suppress(configparser.Error, UnicodeError):
        parser.read(package / "metadata.txt", encoding="utf-8")
    return parser.get("general", "version", fallback="unknown")


def _packages_with_library() -> list[Path]:
    # qgis_process does not load qpip, so there its folders are not on the path.
    qpip = _PLUGIN.parent.parent / "dependencies"
    folders = [*sys.path, *sorted(qpip.glob("3.*")), qpip]
    packages = dict.fromkeys(Path(str(folder), "ndgis").absolute() for folder in folders)
    return [package for package in packages if os.path.isfile(package / bundled_path())]


def find_library() -> Path:
    """This package's own, or else that of a wheel of its version. Raises OSError if neither is."""
    if (_PLUGIN / bundled_path()).is_file():
        return _PLUGIN / bundled_path()
    wanted, packages = _version_in(_PLUGIN), [] if is_wheel() else _packages_with_library()
    for package in packages:
        if _version_in(package) == wanted:
            return package / bundled_path()
    if packages:
        found = _version_in(packages[0])
        raise OSError(f"the plugin is version {wanted}, but the wheel in {packages[0]} is {found}")
    raise OSError(f"there is none for {bundled_path().parent.name}")


def advice() -> str:
    """How to get a library that fits."""
    wheel = f"ndgis=={_version_in(_PLUGIN)}"
    if is_wheel():
        return f"Install the wheel of {wheel} that was built for this system."
    if (_PLUGIN / "requirements.txt").exists():
        return f"Install {wheel} with Plugins > QPIP > Run dependencies check now."
    return "Install the ndgis ZIP that was built for this system."


def _cache() -> Path:
    variable, usual = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    return Path(os.environ.get(variable) or os.path.expanduser(usual), "ndgis", "libraries")


def loadable_copies(library: Path) -> Iterator[Path]:
    """Copies of the library, to try in turn."""
    content = library.read_bytes()
    if _cache().is_absolute():
        with contextlib.suppress(OSError):
            folder = _cache() / hashlib.sha256(content).hexdigest()[:16]
            copy = _write(folder / library.name, content)
            _tidy(folder)
            yield copy
    # A home folder can be read-only, or forbid running code.
    folder = Path(tempfile.mkdtemp(prefix="ndgis-"))
    try:
        yield _write(folder / library.name, content)
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _write(path: Path, content: bytes) -> Path:
    """Leaves a file alone that is right, since another QGIS may have it loaded."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if not (path.is_file() and path.read_bytes() == content):
        with tempfile.NamedTemporaryFile(dir=path.parent, delete=False) as file:
            file.write(content)
        os.replace(file.name, path)
    return path


def _tidy(current: Path) -> None:
    """Removes what other releases have left. Windows keeps a file that is in use."""
    with contextlib.suppress(OSError):
        current.touch()
        for folder in current.parent.iterdir():
            if folder.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
    # The installer cannot delete the first release's DLL while it is loaded, and then could not
    # uninstall the plugin. Such a file can still be moved.
    for left in _PLUGIN.glob("lib/*/ndgis.dll"):
        with contextlib.suppress(OSError):
            os.replace(left, Path(tempfile.mkdtemp(dir=current.parent), left.name))
