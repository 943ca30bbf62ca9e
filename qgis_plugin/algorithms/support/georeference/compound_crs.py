"""CRSs such as `EPSG:25832+5783`, which have one for the plan and one for the heights.

A layer may hold only the first, so the whole is kept in the field `ancestry` for export.
"""

from __future__ import annotations

from typing import Any

from osgeo import gdal, osr

# Of PROJ's matches, those from here up are the same CRS under another name.
_EQUIVALENT = 70


def plan_of(name: str) -> str:
    return name.partition("+")[0] if name.startswith("EPSG:") else name


def _reference(name: str) -> Any:
    """None unless PROJ knows it."""
    reference = osr.SpatialReference()
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        is_known = name.startswith("EPSG:") and reference.SetFromUserInput(name) == 0
    except RuntimeError:
        is_known = False
    finally:
        gdal.PopErrorHandler()
    return reference if is_known else None


def has_plan(name: str, code: str) -> bool:
    """Whether a layer in `code` can be in `name`. QGIS 3.22 saves only the plan of EPSG:7415."""
    if code in (name, plan_of(name)) or (reference := _reference(name)) is None:
        return code in (name, plan_of(name))
    reference.DemoteTo2D(None)
    return code == f"EPSG:{reference.GetAuthorityCode(None)}"


def metres_per_height(name: str) -> float | None:
    """None if it has no CRS for heights, or one that is not known."""
    reference = _reference(name)
    is_compound = reference is not None and reference.IsCompound()
    return float(reference.GetTargetLinearUnits("VERT_CS")) if is_compound else None


def as_one_code(name: str) -> str:
    """The EPSG code of the pair if it has one, and otherwise the name as it is."""
    reference = _reference(name) if "+" in name else None
    for match, confidence in () if reference is None else reference.FindMatches():
        if confidence >= _EQUIVALENT and match.GetAuthorityName(None) == "EPSG":
            return f"EPSG:{match.GetAuthorityCode(None)}"
    return name
