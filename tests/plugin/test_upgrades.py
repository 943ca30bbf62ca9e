"""QGIS's own installer, on a QGIS that keeps running."""

import io
import os
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import pytest
from helpers import ROOT
from qgis.core import QgsApplication

from ndgis.binding import native_file
from tools import desktop, package

FIRST_RELEASE = "b53e465"
LIBRARY = f"ndgis/{native_file.bundled_path()}"


def write_next(this, path):
    """A later release, whose library differs."""
    with zipfile.ZipFile(this) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            content = source.read(name) + b"\0" * (name == LIBRARY)
            if name.endswith("metadata.txt"):
                content = content.replace(f"={package.plugin_version()}".encode(), b"=99.0")
            target.writestr(name, content)


def write_first(path):
    """That release's Python, with today's library in its place, which it must still work with."""
    command = ["git", "archive", f"{FIRST_RELEASE}:qgis_plugin"]
    if tar := subprocess.run(command, cwd=ROOT, capture_output=True).stdout:
        with tarfile.open(fileobj=io.BytesIO(tar)) as source, zipfile.ZipFile(path, "w") as target:
            for member in filter(tarfile.TarInfo.isfile, source):
                target.writestr(f"ndgis/{member.name}", source.extractfile(member).read())
            target.write(package.built_library(), LIBRARY.replace("/native/", "/lib/"))


@pytest.fixture(scope="module")
def seen(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgrades")
    this = package.write_zip(folder).rename(folder / "this.zip")
    write_next(this, folder / "next.zip")
    write_first(folder / "first.zip")
    seen = desktop.walk_through(folder, ROOT / "tests/desktop/upgrades.py", is_installed=False)
    assert "failure" not in seen, seen["failure"]
    return seen


def working(runs, loaded_from=()):
    entries = len(QgsApplication.processingRegistry().providerById("ndgis").algorithms())
    state = {"entries": entries, "has units": True, "volumes": [24] * runs}
    return {**state, "loaded from the plugin": list(loaded_from)}


def test_the_plugin_and_dialogs_left_open_work_after_every_step(seen):
    assert seen["installed"] == working(2)
    assert seen["disabled"] is None
    assert seen["enabled"] == seen["installed again"] == seen["upgraded"] == working(4)
    assert seen["version"] == "99.0"
    assert (seen["uninstalled"], seen["left when uninstalled"]) == (None, [False, []])


def test_an_upgrade_from_the_first_release(seen):
    if "first release" not in seen:
        pytest.skip(f"this checkout lacks the commit {FIRST_RELEASE}")
    assert (seen["first release"]["has units"], seen["first release"]["volumes"]) == (
        False,
        [24, 24],
    )
    # The dialog of a ready-made model cannot be kept, and has been closed.
    assert seen["upgraded from the first"] == working(3, ["lib"])
    assert (seen["uninstalled again"], seen["left when uninstalled again"]) == (None, [False, []])


def test_the_library_is_that_of_the_process_and_not_of_the_cpu(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr("platform.machine", lambda: "ARM64")
    for process, folder in [("win-amd64", "windows-x86_64"), ("win-arm64", "windows-aarch64")]:
        monkeypatch.setattr(sysconfig, "get_platform", lambda process=process: process)
        assert native_file.bundled_path().parts == ("native", folder, "ndgis.dll")


def loaded_file(cache):
    script = "from ndgis.binding import library; print(library.load()._name)"
    plugins, environment = native_file._PLUGIN.parent, {"XDG_CACHE_HOME": str(cache)}
    return Path(
        subprocess.check_output(
            [sys.executable, "-c", script], cwd=plugins, env=environment, text=True
        ).strip()
    )


def test_the_copy_is_mended_and_tidied_and_needs_no_cache(tmp_path):
    old = tmp_path / "ndgis/libraries/0123"
    old.mkdir(parents=True)
    os.utime(old, (0, 0))
    locked = native_file._PLUGIN / "lib/windows-x86_64/ndgis.dll"
    locked.parent.mkdir(parents=True)
    locked.touch()
    copy = loaded_file(tmp_path)
    assert not old.exists()
    assert not locked.exists()
    copy.write_bytes(copy.read_bytes()[:999])
    assert loaded_file(tmp_path).read_bytes() == package.built_library().read_bytes()
    assert not loaded_file(copy / "no folder").exists()
