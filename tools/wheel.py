"""Builds wheels of `ndgis.binding` around libraries that are already built.

usage: python -m tools.wheel [LIBRARIES]   for this machine, or for each platform in that folder
"""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

from tools import package

PYTHON = package.ROOT / "build/hatchling/bin/python"
# The oldest systems that tools/cross.sh and the release workflow build for.
TAGS = {
    "linux-x86_64": "manylinux_2_31_x86_64",
    "macos-aarch64": "macosx_11_0_arm64",
    "macos-x86_64": "macosx_11_0_x86_64",
    "windows-x86_64": "win_amd64",
}


def _build(folder: Path, **variables: str) -> Path:
    script = "import sys, hatchling.build; print(hatchling.build.build_wheel(sys.argv[1]))"
    command, environment = [PYTHON, "-c", script, folder], {**os.environ, **variables}
    printed = subprocess.check_output(command, cwd=package.ROOT, env=environment, text=True)
    return folder / printed.strip()


def write_wheel(folder: Path = package.ROOT / "dist") -> Path:
    return _build(folder, NDGIS_WHEEL_LIBRARY=str(package.built_library()))


def write_wheels(libraries: Path, folder: Path = package.ROOT / "dist") -> list[Path]:
    return [
        _build(
            folder,
            NDGIS_WHEEL_LIBRARY=str(library.resolve()),
            NDGIS_WHEEL_PLATFORM=library.parent.name,
            NDGIS_WHEEL_TAG=TAGS[library.parent.name],
        )
        for library in sorted(libraries.glob("*/*"))
    ]


if __name__ == "__main__":
    print(*(write_wheels(Path(sys.argv[1])) if sys.argv[1:] else [write_wheel()]), sep="\n")
