"""The made-up data of the manual's tasks. It needs no QGIS, since building the ZIP does not."""

from __future__ import annotations

from . import airspace, lidar, parcels, street


def files() -> dict[str, str]:
    """Each file's name and text. The town is not among them: the plugin makes that."""
    return {**parcels.files(), **street.files(), **lidar.files(), **airspace.files()}
