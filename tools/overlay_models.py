"""Writes the ready-made models that overlay. Run it on the oldest QGIS supported."""

from __future__ import annotations

from typing import Any

from tools import headless
from tools.ready_models import Design, Source, compat, core

# Expressions have no word for infinity.
NO_END = "exp(1000)"


def _layer(
    design: Design, name: str, label: str, help_text: str, kind: Any = compat.POLYGONS
) -> Any:
    return design.ask(core.QgsProcessingParameterFeatureSource(name, label, [kind]), help_text)


def _expression(design: Design, name: str, label: str, help_text: str, layer: str) -> Any:
    parameter = core.QgsProcessingParameterExpression(name, label, None, layer)
    return design.ask(parameter, help_text)


def buildings_against_a_height_limit() -> None:
    design = Design(
        "Buildings against a height limit",
        "Gives the part of each building that is above the limit of its zone, with its volume.",
    )
    buildings = _layer(design, "INPUT", "Buildings", "Solids, extruded or from a city model.")
    zones = _layer(
        design, "ZONES", "Zones", "Polygons, each with one limit, in the CRS of the buildings."
    )
    help_text = "A field or expression. It has the unit and the zero of the buildings' Z."
    limit = _expression(design, "LIMIT", "Height limit", help_text, "ZONES")
    design.step(
        "extrude", {"REJECTED": "Rejected zones"}, INPUT=zones, START=limit, END=NO_END, AXIS="z"
    )
    design.step(
        "intersection",
        {"OUTPUT": "Above the limit", "REJECTED": "Rejected buildings"},
        INPUT=buildings,
        OTHER=Source.fromChildOutput("extrude", "OUTPUT_MODEL"),
    )
    design.save("buildings_against_a_height_limit")


def track_through_airspace() -> None:
    design = Design(
        "A track through airspace",
        "Tells when a flight entered and left each volume, and how long it was inside.",
    )
    heights = "A field or expression, in the unit of the CRS, from the same level as the track's Z."
    design.step(
        "extrude",
        {"REJECTED": "Rejected volumes"},
        INPUT=_layer(design, "INPUT", "Airspace", "Polygons, each with a floor and a ceiling."),
        START=_expression(design, "FLOOR", "Floor", heights, "INPUT"),
        END=_expression(design, "CEILING", "Ceiling", heights, "INPUT"),
        AXIS="z",
    )
    design.step(
        "locate",
        {"OUTPUT": "Stretches inside", "REJECTED": "Rejected points"},
        MODEL=Source.fromChildOutput("extrude", "OUTPUT_MODEL"),
        FEATURES=_layer(design, "POINTS", "Track points", "Points with Z.", compat.POINTS),
        TIME=_expression(design, "TIME", "Time", "The date and time of each point.", "POINTS"),
        TRACK=Source.fromExpression("coalesce(nullif(@TRACK, ''), '1')"),
    )
    several = core.QgsProcessingParameterExpression("TRACK", "Flight", None, "POINTS", True)
    design.ask(several, "A field that tells several flights apart. Empty: all points are one.")
    design.save("track_through_airspace")


if __name__ == "__main__":
    buildings_against_a_height_limit()
    track_through_airspace()
    headless.leave()
