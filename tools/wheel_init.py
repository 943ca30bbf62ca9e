"""The ndgis wheel: see `ndgis.binding`.

The QGIS plugin is a package of the same name, with a binding of its own. Where both are on
sys.path, in either order, the plugin takes this package's place.
"""

# A namespace package would not do. Python takes that over the plugin in a new QGIS profile, as it
# remembers that the folder of plugins was missing.

from __future__ import annotations

import importlib.util
import os
import sys
from typing import Any


def _give_way() -> Any:
    """The plugin's package, now under this name, or None if there is no plugin."""
    for folder in sys.path:
        package = os.path.abspath(os.path.join(str(folder), __name__))
        if os.path.isfile(os.path.join(package, "plugin.py")):
            start = os.path.join(package, "__init__.py")
            spec: Any = importlib.util.spec_from_file_location(__name__, start)
            plugin = sys.modules[__name__] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(plugin)
            return plugin
    return None


def classFactory(iface: Any) -> Any:
    """QGIS comes here if the plugin was installed after this package had been imported."""
    return _give_way().classFactory(iface)


_give_way()
