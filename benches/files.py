"""Processing from file to file, beside QGIS, mapshaper and the library alone.

It is timed in this QGIS and in 3.44, whose GDAL also writes whole columns. Run as a program, it
prints the costs in the QGIS that runs it, as JSON.
"""

from __future__ import annotations

import functools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from typing import NamedTuple

from benches import extrusion, mapshaper, workloads
from benches.measure import Cost, Row, apart, cost_of, faster, not_run, times_as_long
from tools import headless
from tools.package import ROOT

REPAIR, CLEAN, EXTRUDE = "repairpolygons", "repaircoverage", "to 4D"


class Case(NamedTuple):
    workload: str
    task: str
    suffix: str = "gpkg"

    def source(self) -> str:
        make = workloads.shapefile_of if self.suffix == "shp" else workloads.path_of
        return str(make(self.workload))

    def label(self, version: str) -> str:
        return workloads.label(self.workload, f"{self.task}, .{self.suffix}, QGIS {version}")


CASES = [
    Case("small_polygons", REPAIR),
    Case("helsinki_x300", REPAIR),
    Case("coverage_x10", CLEAN),
    # What mapshaper reads and writes fastest.
    Case("coverage_x10", CLEAN, "shp"),
    Case("countries", CLEAN),
    Case("city_x10", EXTRUDE),
    Case("delft_x100", EXTRUDE),
]
# Ours under "ndgis", and each peer's under its title.
Costs = dict[str, Cost]


def in_processing(case: Case, folder: str, has_columns: bool = True) -> Callable[[], None]:
    headless.start()
    import processing

    from ndgis import compat

    if not has_columns:
        compat.READS_COLUMNS = compat.WRITES_COLUMNS = False
    source = {"INPUT": case.source()}

    def run_once() -> None:
        own = tempfile.mkdtemp(dir=folder)
        if case.task != EXTRUDE:
            algorithm = case.task if ":" in case.task else f"ndgis:{case.task}"
            processing.run(algorithm, {**source, "OUTPUT": f"{own}/out.{case.suffix}"})
            return
        solids, town = (
            {"OUTPUT": f"{own}/{stem}.{case.suffix}", "OUTPUT_MODEL": f"{own}/{stem}.ndgis"}
            for stem in ("solids", "town")
        )
        processing.run("ndgis:extrude", {**source, "END": "height", **solids})
        dates = {"MODEL": solids["OUTPUT_MODEL"], "START": "built", "END": "demolished"}
        processing.run("ndgis:extrudemodel", {**dates, **town})

    return run_once


def costs(case: Case, repeats: int, beside_features: bool) -> Costs:
    best_of = functools.partial(cost_of, repeats=repeats)
    with tempfile.TemporaryDirectory(dir=workloads.FOLDER) as folder:
        found = {"ndgis": best_of(in_processing, case, folder)}
        if case.task == REPAIR:
            native = case._replace(task="native:fixgeometries")
            found["Fix geometries"] = best_of(in_processing, native, folder)
        if case.task == EXTRUDE:
            found["the library alone"] = best_of(extrusion.library, case.workload)
        if beside_features:
            found["itself, feature by feature"] = best_of(in_processing, case, folder, False)
    return found


def costs_in_3_44(cases: list[Case]) -> list[Costs] | str:
    """The costs of each case, or why there are none."""
    if os.geteuid():
        return "a root with that QGIS needs root's rights"
    command = [ROOT / "tools/in_debian.sh", "testing", "3.44", json.dumps(cases)]
    environment = {**os.environ, "MODULE": "benches.files"}
    del environment["NDGIS_LIBRARY"]  # the project has another path there
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        return "tools/in_debian.sh failed"
    printed = json.loads(done.stdout.splitlines()[-1])
    return [{who: Cost(*one) for who, one in own.items()} for own in printed]


def costs_of_mapshaper(case: Case) -> Costs:
    if case.task != CLEAN:
        return {}
    with tempfile.TemporaryDirectory(dir=workloads.FOLDER) as folder:
        return {"mapshaper": mapshaper.clean(case.source(), f"{folder}/out.{case.suffix}")[1]}


def qgis_version() -> str:
    from qgis.core import Qgis

    return ".".join(Qgis.version().split(".")[:2])


def rows(case: Case, version: str, found: Costs) -> Iterator[Row]:
    ours = found.pop("ndgis")
    for peer, theirs in found.items():
        compare = times_as_long if "library" in peer else faster
        yield compare(case.label(version), ours, peer, theirs)


def run() -> Iterator[Row]:
    cases, version = (
        [case for case in CASES if workloads.is_here(case.workload)],
        apart(qgis_version),
    )
    yield from (not_run(case.label(version)) for case in CASES if case not in cases)
    if reason := mapshaper.why_missing():
        yield not_run("mapshaper from file to file", reason)
    peers = [{} if reason else costs_of_mapshaper(case) for case in cases]
    newer = costs_in_3_44(cases)
    if isinstance(newer, str):
        yield not_run("from file to file in QGIS 3.44", newer)
    else:
        for case, own, others in zip(cases, newer, peers):
            yield from rows(case, "3.44", own | others)
    for case, others in zip(cases, peers):
        yield from rows(case, version, others | costs(case, 2, beside_features=True))


if __name__ == "__main__":
    asked = [Case(*one) for one in json.loads(sys.argv[1])]
    print(json.dumps([costs(case, 5, beside_features=False) for case in asked]))
