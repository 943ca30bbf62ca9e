"""Zips the plugin with its library and manual, and installs that ZIP into a QGIS profile.

usage: package.py zip | zip-all [DOWNLOAD_URL] | install [PROFILE_FOLDER]
"""

from __future__ import annotations

import configparser
import os
import shutil
import sys
import zipfile
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
PLUGIN = ROOT / "qgis_plugin"
sys.path.insert(0, str(ROOT))

from qgis_plugin.binding.native_file import bundled_path  # noqa: E402
from tools import manual  # noqa: E402


def metadata() -> configparser.SectionProxy:
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(PLUGIN / "metadata.txt", encoding="utf-8")
    return parser["general"]


def plugin_version() -> str:
    return metadata()["version"]


def built_library() -> Path:
    """The library that cargo built, in the release profile unless BUILD names another."""
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    return target / os.environ.get("BUILD", "release") / bundled_path().name


def write_zip(folder: Path = ROOT / "dist", libraries: Path | None = None) -> Path:
    """With this machine's library, or with the folders for each platform in `libraries`."""
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / f"ndgis-{plugin_version()}.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(PLUGIN.rglob("*")):
            if file.is_file() and "__pycache__" not in file.parts:
                archive.write(file, "ndgis" / file.relative_to(PLUGIN))
        archive.write(ROOT / "LICENSE", "ndgis/LICENSE")
        for name, content in manual.files(ROOT):
            archive.writestr(f"ndgis/manual/{name}", content)
        if libraries is None:
            archive.write(built_library(), "ndgis" / bundled_path())
        else:
            for file in sorted(libraries.glob("*/*")):
                archive.write(
                    file, "ndgis" / bundled_path().parents[1] / file.relative_to(libraries)
                )
    return path


def write_repository(archive: Path, download_url: str) -> Path:
    """Writes the plugins.xml through which QGIS finds the ZIP and its updates."""
    about, root = metadata(), ElementTree.Element("plugins")
    plugin = ElementTree.SubElement(root, "pyqgis_plugin", name="ndgis", version=about["version"])
    entries = {
        **{key: about[key] for key in ("description", "about", "version", "tags")},
        "qgis_minimum_version": about["qgisMinimumVersion"],
        "qgis_maximum_version": about["qgisMaximumVersion"],
        "author_name": about["author"],
        "file_name": "ndgis.zip",
        "download_url": f"{download_url.rstrip('/')}/{archive.name}",
    }
    for tag, text in entries.items():
        ElementTree.SubElement(plugin, tag).text = text
    path = archive.with_name("plugins.xml")
    ElementTree.ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)
    return path


def _qgis_folder() -> str:
    from qgis.core import Qgis

    return f"QGIS{Qgis.QGIS_VERSION_INT // 10000}"


def default_profile() -> Path:
    data = Path(os.environ.get("XDG_DATA_HOME") or Path.home() / ".local/share")
    base = os.environ.get("QGIS_CUSTOM_CONFIG_PATH") or data / "QGIS" / _qgis_folder()
    return Path(base, "profiles/default")


def settings_file(profile: Path) -> Path:
    return profile / f"QGIS/{_qgis_folder()}.ini"


def install(archive: Path, profile: Path) -> Path:
    """Unpacks the ZIP and enables the plugin. Returns the profile's folder of plugins."""
    from qgis.PyQt.QtCore import QSettings

    plugins = profile / "python/plugins"
    shutil.rmtree(plugins / "ndgis", ignore_errors=True)
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(plugins)
    settings = QSettings(str(settings_file(profile)), QSettings.Format.IniFormat)
    settings.setValue("PythonPlugins/ndgis", True)
    settings.sync()
    return plugins


if __name__ == "__main__":
    if sys.argv[1:] == ["zip"]:
        print(write_zip())
    elif sys.argv[1:2] == ["zip-all"]:
        print(written := write_zip(libraries=ROOT / "build/libraries"))
        if len(sys.argv) > 2:
            print(write_repository(written, sys.argv[2]))
    elif sys.argv[1:2] == ["install"]:
        profile = Path(sys.argv[2]) if len(sys.argv) > 2 else default_profile()
        print(f"Installed in {install(write_zip(), profile)}. Restart QGIS to load it.")
    else:
        sys.exit(__doc__)
