"""Validating solids beside val3dity, and taking a small extent from a large CityJSONSeq."""

from __future__ import annotations

import itertools
import json
import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benches import workloads
from benches.measure import Row, cost_of, cost_of_program, faster
from qgis_plugin import binding
from qgis_plugin.binding import solid_files
from qgis_plugin.binding.solid_files import SolidKind
from tools import headless

SEQUENCE_BYTES = 10**9
# From one copy of the town to the next, in metres.
STRIDE = 10_000


def write_city(path: Path, name: str = "city", lod: str | None = None) -> Path:
    wkb, rows = workloads.read(name)
    heights = [[(0, row["height"])] for row in rows]
    model, _ = binding.extrude_polygons(binding.Geometries.from_wkb(wkb), heights)
    solids = binding.Geometries.from_wkb(binding.to_layer(model).geometries())
    descriptions = [{"lod": lod, "attributes": {"built": int(row["built"])}} for row in rows]
    solid_files.export_solids(path, solids, descriptions, "EPSG:28992", decimals=3)
    return path


def write_large_sequence(town: Path, path: Path) -> str:
    """Repeats the town northward, and returns an extent within the first copy."""
    header, *lines = town.read_text().splitlines()
    features = [json.loads(line) for line in lines]
    scale = json.loads(header)["transform"]["scale"][1]
    for feature in features:
        feature["id"] += "@"
        feature["CityObjects"] = {feature["id"]: next(iter(feature["CityObjects"].values()))}
        # Each copy puts its number before the digits of Y.
        digits = len(str(round(STRIDE / scale))) - 1
        feature["vertices"] = [[x, f"<{y:0{digits}}>", z] for x, y, z in feature["vertices"]]
    text = "".join(json.dumps(feature, separators=(",", ":")) + "\n" for feature in features)
    with path.open("w") as file:
        file.write(header + "\n")
        for copy in itertools.count(1):
            file.write(text.replace("@", f"@{copy}").replace('"<', str(copy)).replace('>"', ""))
            if file.tell() >= SEQUENCE_BYTES:
                break
    west, south, _ = json.loads(header)["transform"]["translate"]
    return f"{west},{west + 500},{south + STRIDE},{south + STRIDE + 500}"


def ours(path: Path, kind: SolidKind) -> Callable[[], Any]:
    def validate() -> Any:
        wkb = solid_files.import_solids(path).objects.geometries()
        return solid_files.validate_solids(binding.Geometries.from_wkb(wkb), kind)

    return validate


def import_extent(path: Path, extent: str) -> Callable[[], Any]:
    headless.start()
    import processing

    def read() -> Any:
        parameters = {"FILE": str(path), "EXTENT": extent, "OUTPUT": "TEMPORARY_OUTPUT"}
        layer = processing.run("ndgis:importsolids", parameters)["OUTPUT"]
        assert 0 < layer.featureCount() < 1000
        return layer

    return read


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory(dir=workloads.path_of("city").parent) as name:
        folder = Path(name)
        town = write_city(folder / "city_x10.json", "city_x10")
        files = [("`city_x10` as solids, synthetic", town, SolidKind.SOLID)]
        if workloads.ROTTERDAM.exists():
            files.append(("Rotterdam as surfaces, real", workloads.ROTTERDAM, SolidKind.SURFACES))
            vienna = workloads.DATA / "vienna.city.jsonl"
            files.append(("Vienna as solids, real", vienna, SolidKind.SOLID))
        for label, path, kind in files:
            workload, cost = f"read and validate {label}", cost_of(ours, path, kind)
            if shutil.which("val3dity"):
                theirs, _ = cost_of_program(["val3dity", path])
                yield faster(workload, cost, "val3dity", theirs)
            else:
                yield workload, str(cost), "val3dity is not on PATH", ""
        large = folder / "large.jsonl"
        extent = write_large_sequence(write_city(folder / "city.jsonl"), large)
        cost = cost_of(import_extent, large, extent, repeats=1)
        yield "500 m square from a 1 GB CityJSONSeq, Processing, synthetic", str(cost), "", ""
