"""Partitions and adjacency of real data in Processing, against the step before each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benches.measure import Row, cost_of, times_as_long
from benches.workloads import ROTTERDAM
from tools import headless

DATA = ROTTERDAM.parent


def _run(name: str, **parameters: Any) -> dict[str, Any]:
    import processing

    return processing.run(f"ndgis:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **parameters})


def importing(path: Path) -> Callable[[], Any]:
    headless.start()
    return lambda: _run("importsolids", FILE=str(path))


def running(name: str, path: Path, outputs: tuple[str, ...]) -> Callable[[], Any]:
    layer = importing(path)()["OUTPUT"]
    return lambda: _run(name, INPUT=layer, **dict.fromkeys(outputs, "TEMPORARY_OUTPUT"))


def run() -> Iterator[Row]:
    if not DATA.exists():
        yield "partitions and adjacency", "skipped: ../shared is absent", "", "", ""
        return
    for name, aim in (("fzk_haus", "1\u00d7"), ("duplex", "")):
        path = DATA / f"ifc/{name}.ifc"
        ours = cost_of(running, "partitionsolids", path, ("OUTPUT_MODEL",))
        before = cost_of(importing, path)
        yield times_as_long(
            f"partition `{name}`, with its model", ours, "importing it", before, aim
        )
    tile = DATA / "3dbag_tile.city.json"
    ours = cost_of(running, "adjacency", tile, ())
    before = cost_of(running, "repairsolids", tile, ())
    yield times_as_long("adjacency of the 3DBAG tile", ours, "repairing it", before, "1\u00d7")
