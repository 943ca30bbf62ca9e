"""Starts real QGIS without a window, with the plugin's ZIP installed in a scratch profile."""

from __future__ import annotations

import atexit
import functools
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any, NoReturn

from tools import package


@functools.cache
def start() -> Any:
    """Returns the application. After this, `processing` and `ndgis` can be imported."""
    home = Path(tempfile.mkdtemp(prefix="ndgis-profile-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    os.environ.setdefault("XDG_RUNTIME_DIR", str(home))
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = os.environ["XDG_CACHE_HOME"] = str(home)
    plugins = package.install(package.write_zip(home), package.default_profile())

    import qgis.utils
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path += [str(Path(application.pkgDataPath(), "python/plugins")), str(plugins)]

    from processing.core.Processing import Processing

    Processing.initialize()
    import ndgis

    qgis.utils.plugins["ndgis"] = ndgis.classFactory(None)
    qgis.utils.plugins["ndgis"].initProcessing()
    return application


def leave(status: int = 0) -> NoReturn:
    """Ends the process. Tearing QGIS down can hang or crash while Python still holds layers."""
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(status)
