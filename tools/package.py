"""Zips the plugin with its library and manual, and installs that ZIP into a QGIS profile.

usage: package.py zip | zip-all [DOWNLOAD_URL] | install [PROFILE_FOLDER]
       package.py zip-qpip EMAIL TRACKER REPOSITORY [HOMEPAGE]
"""

from __future__ import annotations

import configparser
import io
import os
import re
import shutil
import sys
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parent.parent
PLUGIN = ROOT / "qgis_plugin"
sys.path.insert(0, str(ROOT))

from qgis_plugin.binding.native_file import bundled_path  # noqa: E402
from tools import manual  # noqa: E402


def metadata() -> configparser.SectionProxy:
    parser = configparser.ConfigParser(interpolation=None)
    parser.optionxform = str
    parser.read(PLUGIN / "metadata.txt", encoding="utf-8")
    return parser["general"]


def plugin_version() -> str:
    return metadata()["version"]


def built_library() -> Path:
    """The library that cargo built, in the release profile unless BUILD names another."""
    target = ROOT / os.environ.get("CARGO_TARGET_DIR", "target")
    return target / os.environ.get("BUILD", "release") / bundled_path().name


@contextmanager
def _plugin_zip(path: Path) -> Iterator[zipfile.ZipFile]:
    """With all that both kinds of ZIP have."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        for file in sorted(PLUGIN.rglob("*")):
            if file.is_file() and "__pycache__" not in file.parts and file.name != "metadata.txt":
                archive.write(file, "ndgis" / file.relative_to(PLUGIN))
        archive.write(ROOT / "LICENSE", "ndgis/LICENSE")
        for name, content in manual.files(ROOT):
            archive.writestr(f"ndgis/manual/{name}", content)
        yield archive


def write_zip(folder: Path = ROOT / "dist", libraries: Path | None = None) -> Path:
    """With this machine's library, or with the folders for each platform in `libraries`."""
    path = folder / f"ndgis-{plugin_version()}.zip"
    with _plugin_zip(path) as archive:
        archive.write(PLUGIN / "metadata.txt", "ndgis/metadata.txt")
        if libraries is None:
            archive.write(built_library(), "ndgis" / bundled_path())
        else:
            for file in sorted(libraries.glob("*/*")):
                archive.write(
                    file, "ndgis" / bundled_path().parents[1] / file.relative_to(libraries)
                )
    return path


def contacts(email: str, tracker: str, repository: str, homepage: str = "") -> dict[str, str]:
    """What the official plugin repository requires. Raises ValueError for what it would refuse."""
    given = {"email": email, "tracker": tracker, "repository": repository}
    if missing := [name.upper() for name, value in given.items() if not value]:
        raise ValueError(
            f"The official plugin repository requires {', '.join(missing)}. Run\n"
            "make package-qpip EMAIL=<address> TRACKER=<URL> REPOSITORY=<URL>"
        )
    # It calls the home page optional, but refuses a plugin whose home page it cannot reach.
    given["homepage"] = homepage or repository
    for name, value in given.items():
        is_email = name == "email"
        if not re.fullmatch(r"[^@\s]+@[^@\s]+" if is_email else r"https?://[^/\s]\S*", value):
            kind = "an email address" if is_email else "an http or https URL"
            raise ValueError(f"{name.upper()} is {value!r}, which is not {kind}.")
    return given


def write_qpip_zip(addresses: dict[str, str], folder: Path = ROOT / "dist") -> Path:
    """Without a library. The qpip plugin installs the wheel, which has it."""
    about, text = metadata(), io.StringIO()
    # QGIS and the repository read a lone % as the start of a substitution.
    about.update({name: value.replace("%", "%%") for name, value in addresses.items()})
    about["plugin_dependencies"] = "qpip"
    about["about"] += " That comes in the Python package ndgis, which the qpip plugin installs."
    about.parser.write(text, space_around_delimiters=False)
    path = folder / f"ndgis-{plugin_version()}-qpip.zip"
    with _plugin_zip(path) as archive:
        archive.writestr("ndgis/metadata.txt", text.getvalue())
        archive.writestr("ndgis/requirements.txt", f"ndgis=={plugin_version()}\n")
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
    elif sys.argv[1:2] == ["zip-qpip"] and len(sys.argv) in (5, 6):
        try:
            addresses = contacts(*sys.argv[2:])
        except ValueError as error:
            sys.exit(str(error))
        print(write_qpip_zip(addresses))
    elif sys.argv[1:2] == ["install"]:
        profile = Path(sys.argv[2]) if len(sys.argv) > 2 else default_profile()
        print(f"Installed in {install(write_zip(), profile)}. Restart QGIS to load it.")
    else:
        sys.exit(__doc__)
