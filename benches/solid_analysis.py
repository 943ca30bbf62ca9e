"""Partitions and adjacency of real data in Processing, against the step before each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benches.measure import Row, cost_of, not_run, times_as_long
from benches.workloads import DATA
from tools import headless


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
        yield not_run("partitions and adjacency, real")
        return
    for name in ("fzk_haus", "duplex"):
        path = DATA / f"ifc/{name}.ifc"
        ours = cost_of(running, "partitionsolids", path, ("OUTPUT_MODEL",))
        before = cost_of(importing, path)
        yield times_as_long(
            f"partition `{name}`, with its model, real", ours, "importing it", before
        )
    tile = DATA / "3dbag_tile.city.json"
    ours = cost_of(running, "adjacency", tile, ())
    before = cost_of(running, "repairsolids", tile, ())
    yield times_as_long("adjacency of the 3DBAG tile, real", ours, "repairing it", before)
