"""The ndgis plugin. Importing it, or `ndgis.binding`, does not need QGIS."""

import importlib
import sys
from typing import Any

# QGIS does not forget all modules of the first release when it unloads that for an upgrade.
_LEFTOVERS = [name for name in list(sys.modules) if name.startswith(f"{__name__}.")]
for _name in _LEFTOVERS:
    del sys.modules[_name]
importlib.invalidate_caches()


def classFactory(iface: Any) -> Any:
    from .plugin import Plugin

    if f"{__name__}.algorithms.extrude" in _LEFTOVERS and iface is not None:
        from . import upgrade

        upgrade.adopt_orphans()
        upgrade.close_model_dialogs()
    return Plugin(iface)
