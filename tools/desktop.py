"""Runs a script in the real QGIS window, under Xvfb.

usage: python -m tools.desktop FOLDER   takes a new user's first steps, and leaves screenshots there
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from tools import package

FIRST_STEPS = Path(__file__).with_name("desktop_steps.py")
# Keeps QGIS from asking its servers for news, fonts and updates, and about scratch layers.
_OFFLINE = """[plugin-manager]
automatically-check-for-updates=false
[fonts]
downloadMissingFonts=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
askToSaveMemoryLayers=false
news-feed\\items\\httpsfeedqgisorg\\disabled=true
"""


def walk_through(
    folder: Path, steps: Path = FIRST_STEPS, is_installed: bool = True
) -> dict[str, Any]:
    """What the script saw; see desktop_kit.py. If QGIS crashed, that is the "failure"."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "seen.json").write_text("{}")
    with tempfile.TemporaryDirectory() as home:
        profile = Path(home, "profiles/default")
        package.settings_file(profile).parent.mkdir(parents=True)
        package.settings_file(profile).write_text(_OFFLINE)
        if is_installed:
            package.install(package.write_zip(Path(home)), profile)
        environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "NDGIS_SCREENSHOTS": str(folder)}
        environment |= {"PATH": "/usr/bin:/bin", "XDG_RUNTIME_DIR": home, "XDG_CACHE_HOME": home}
        environment["PYTHONPATH"] = f"{package.ROOT}:{os.environ.get('PYTHONPATH', '')}".strip(":")
        environment.pop("QGIS_CUSTOM_CONFIG_PATH", None)
        command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "timeout", "300", "qgis"]
        command += ["--nologo", "--noversioncheck", "--profiles-path", home, "--code", str(steps)]
        status = subprocess.run(command, env=environment).returncode
    seen = json.loads((folder / "seen.json").read_text())
    return {**seen, "failure": f"QGIS ended with {status} after {[*seen]}"} if status else seen


if __name__ == "__main__":
    print(json.dumps(walk_through(Path(sys.argv[1]).resolve()), indent=1))
