"""How long each algorithm takes to stop, on large input."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from typing import Any

from benches import terrain, workloads
from benches.measure import Row, apart
from tools import headless

# Seconds after the start.
MOMENTS = (0.7, 2.0, 5.0)


def _prepared(name: str, parameters: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The algorithm, and its parameters with every output asked for."""
    from qgis.core import QgsApplication

    algorithm = QgsApplication.processingRegistry().algorithmById(f"ndgis:{name}")
    names = [output.name() for output in algorithm.destinationParameterDefinitions()]
    return algorithm, {**dict.fromkeys(names, "TEMPORARY_OUTPUT"), **parameters}


def _run(name: str, **parameters: Any) -> dict[str, Any]:
    import processing

    return processing.run(*_prepared(name, parameters))


def _jobs() -> dict[str, dict[str, Any]]:
    city, coverage = ({"INPUT": str(workloads.path_of(n))} for n in ("city_x10", "coverage_x10"))
    extruded = _run("extrude", END="height", **city)
    solids, model = {"INPUT": extruded["OUTPUT"]}, {"MODEL": extruded["OUTPUT_MODEL"]}
    dates = {"START": "built", "END": "demolished"}
    history = {"MODEL": _run("extrudemodel", **model, **dates)["OUTPUT_MODEL"]}
    lines = _run("cells", MODEL=_run("slice", AT="z=0", **model)["OUTPUT_MODEL"], DIMENSION=1)
    return {
        "repairpolygons": coverage,
        "validatecoverage": coverage,
        "repaircoverage": coverage,
        "matchedges": {"LAYERS": [coverage["INPUT"], city["INPUT"]]},
        "varioscale": coverage,
        "linklevels": {"LAYERS": [city["INPUT"]] * 2},
        "extrude": {**city, "END": "height"},
        "extrudebetween": {**city, **terrain.rasters_between("city_x10")},
        "extrudemodel": {**model, **dates},
        **dict.fromkeys(
            ("validatesolids", "repairsolids", "partitionsolids", "buildsolids", "faces"), solids
        ),
        "exportsolids": model,
        "importsolids": {"FILE": _run("exportsolids", **model)["FILE"]},
        "buildcells": {"SOUP": _run("exportcells", **model)["SOUP"]},
        **dict.fromkeys(("modelinfo", "adjacency", "cells", "project", "collapse"), history),
        **dict.fromkeys(("exportcells", "sliceseries", "select"), history),
        "slice": {**history, "AT": "z=1"},
        "sliceoblique": {**history, "NORMAL": "z=1, time=1"},
        "section": {**model, "LINES": lines["OUTPUT"]},
        "transform": {**history, "SCALE": "2"},
        "route": {**history, "FROM": "$id = 1", "TO": "$id = 9"},
        **{name: {**history, "OTHER": history["MODEL"]} for name in ("intersection", "difference")},
        "dissolve": history,
        "summarise": {**history, "ZONES": coverage["INPUT"], "STEP": 10},
        "locate": {**model, "FEATURES": lines["OUTPUT"], "Z": "1"},
        "compare": {**history, "OTHER": history["MODEL"]},
    }


def _delay(name: str, parameters: dict[str, Any], moment: float) -> float:
    """Until the algorithm returns. QGIS then takes its own time to drop the temporary layers."""
    from qgis.core import QgsProcessingContext, QgsProcessingFeedback

    algorithm, values = _prepared(name, parameters)
    context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
    timer, start = threading.Timer(moment, feedback.cancel), time.perf_counter()
    timer.start()
    _, has_worked = algorithm.run(values, context, feedback)
    timer.cancel()
    if not has_worked:
        raise RuntimeError(f"{name}: {feedback.textLog()}")
    return time.perf_counter() - start - moment


def delays() -> dict[str, float]:
    headless.start()
    return {name: max(_delay(name, job, at) for at in MOMENTS) for name, job in _jobs().items()}


def run() -> Iterator[Row]:
    found = apart(delays)
    slowest = sorted(found, key=lambda name: -found[name])[:3]
    listed = ", ".join(f"{name} {found[name]:.2f} s" for name in slowest)
    yield f"cancelling each of {len(found)} algorithms, the slowest, synthetic", listed, "", ""
