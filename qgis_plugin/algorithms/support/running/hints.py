"""How dialogs show parameters. A key is a parameter's name, or `algorithm.NAME` for just one."""

from __future__ import annotations

from typing import Any

from .... import compat
from ..modelling.model_inputs import PAIRS

# The form in `gui/forms` that stands in for a text box.
_FORMS = {
    **dict.fromkeys(("POINT", "CAMERA", "TARGET", "CENTRE"), "point"),
    **dict.fromkeys(("NORMAL", "TRANSLATE"), "vector"),
    **dict.fromkeys(("extrude.AXIS", "extrudemodel.AXIS", "linklevels.AXIS"), "new axis"),
    "AT": "position",
    "AXIS": "axis",
    "BOX": "ranges",
    "DEPARTURE": "moment",
    "ID_FIELD": "field",
    "LEVEL_FIELD": "field",
    "LEVELS": "levels",
    "LOD": "lod",
    "MATRIX": "matrix",
    "ROTATE": "rotations",
    "SCALE": "scale",
    "TYPES": "types",
}
_RARE = {
    *("MODEL", "OTHER", "AXIS_ORDER", "BASE_STOREYS", "CARVE", "CENTRE", "FIXTURE", "FOLD_ANGLE"),
    *("GRID", "KEEP_OPEN_GAPS", "LOCKED", "MATRIX", "MIN_EDGE", "OPENING", "PLANARITY", "SNAP"),
    *(
        "SPLIT_180",
        "STOREY_HEIGHT",
        "SUBDIVISIONS",
        "Y_UP",
        "TARGET",
        "sliceseries.AT",
        "faces.AT",
        "adjacency.AXIS",
        "route.AXIS",
    ),
    *("DATUM", "PERCENTILE", "RASTER_UNITS", "extrude.GROUP_BY"),
    *("partitionsolids.SPACE", "repaircoverage.BOUNDARY", "repaircoverage.RULE"),
}
# A script may leave these out for another parameter, but a dialog does not call them optional.
_NEEDED = {"extrude.END", "extrudemodel.START", "slice.OUTPUT", "sliceoblique.OUTPUT"}
_MAY_BE_BLANK = {"intersection.OTHER_INPUT"}

_WRAPPERS = f"{__name__.rpartition('.algorithms.')[0]}.gui.wrappers"


def add_hints(algorithm: Any) -> None:
    """Where QGIS does not read them, parameters keep their plain boxes."""
    pairs = [pair for pair in PAIRS if all(map(algorithm.parameterDefinition, pair))]
    for parameter in algorithm.parameterDefinitions():
        name = parameter.name()
        keys = f"{algorithm.name()}.{name}", name
        if _RARE.intersection(keys):
            parameter.setFlags(parameter.flags() | compat.ADVANCED)
        hints: dict[str, Any] = {"needed": True} if _NEEDED.intersection(keys) else {}
        form = next((_FORMS[key] for key in keys if key in _FORMS), None)
        if form and parameter.type() == "string":
            hints["form"] = form
        for file, layer in pairs:
            if name in (file, layer):
                hints |= {"list": layer} if name == file else {"needed": True}
        if _MAY_BE_BLANK.intersection(keys):
            continue
        metadata = {**parameter.metadata(), "ndgis": hints}
        if hints and not parameter.isDestination() and parameter.type() != "expression":
            metadata["widget_wrapper"] = {"class": f"{_WRAPPERS}.Factory"}
        if hints:
            parameter.setMetadata(metadata)
