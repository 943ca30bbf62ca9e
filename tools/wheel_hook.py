"""Hatchling's build hook: puts the native library in the wheel, and tags it with its platform.

It builds the library, unless NDGIS_WHEEL_LIBRARY names one. If that is for another machine,
NDGIS_WHEEL_PLATFORM names its folder under `native`, and NDGIS_WHEEL_TAG its platform tag.
"""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from qgis_plugin.binding.native_file import bundled_path  # noqa: E402


def build_library() -> Path:
    if not shutil.which("cargo"):
        sys.exit("Building ndgis from source needs Rust's cargo on PATH. A wheel does not.")
    command = ["cargo", "build", "--locked", "--release", "--lib"]
    command.append("--message-format=json-render-diagnostics")
    messages = map(json.loads, subprocess.check_output(command, cwd=ROOT).splitlines())
    files = (Path(name) for message in messages for name in message.get("filenames", ()))
    return next(file for file in files if file.name == bundled_path().name)


def own_tag() -> str:
    """A library that was linked here promises nothing about other Linux systems."""
    return next(tag for tag in platform_tags() if not tag.startswith(("manylinux", "musllinux")))


class LibraryHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        library = Path(os.environ.get("NDGIS_WHEEL_LIBRARY") or build_library())
        place, tag = bundled_path(), own_tag()
        if folder := os.environ.get("NDGIS_WHEEL_PLATFORM"):
            place, tag = place.parents[1] / folder / library.name, os.environ["NDGIS_WHEEL_TAG"]
        build_data["force_include"][str(library)] = f"ndgis/{place.as_posix()}"
        # ctypes ties it to no version of Python.
        build_data.update(pure_python=False, tag=f"py3-none-{tag}")
