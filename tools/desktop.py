"""Takes the plugin through a new user's first steps in the real QGIS window, under Xvfb.

usage: python -m tools.desktop FOLDER   leaves screenshots and seen.json there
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


def walk_through(folder: Path) -> dict[str, Any]:
    """What `tools/desktop_steps.py` saw."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as home:
        package.install(package.write_zip(Path(home)), Path(home, "profiles/default"))
        environment = {**os.environ, "QT_QPA_PLATFORM": "xcb", "NDGIS_SCREENSHOTS": str(folder)}
        environment |= {"PATH": "/usr/bin:/bin", "XDG_RUNTIME_DIR": home}
        environment.pop("QGIS_CUSTOM_CONFIG_PATH", None)
        steps = Path(__file__).with_name("desktop_steps.py")
        command = ["xvfb-run", "-a", "-s", "-screen 0 1400x900x24", "timeout", "300", "qgis"]
        command += ["--nologo", "--noversioncheck", "--profiles-path", home, "--code", str(steps)]
        subprocess.run(command, env=environment, check=True)
    return json.loads((folder / "seen.json").read_text())


if __name__ == "__main__":
    print(json.dumps(walk_through(Path(sys.argv[1]).resolve()), indent=1))
