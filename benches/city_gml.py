"""Reading CityGML beside a bare pass of its parser, and taking a small extent from 1 GB of it."""

from __future__ import annotations

import re
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from benches import workloads
from benches.measure import Cost, Row, apart, cost_of, times_as_long
from benches.solid_files import import_extent, write_city
from qgis_plugin.binding.solid_files import import_solids

REAL = workloads.DATA / "citygml"
_MEMBER = re.compile(rb"<(\w+:)?cityObjectMember>.*</(\w+:)?cityObjectMember>", re.DOTALL)


def repeated(source: Path, path: Path, size: int, first: bytes = b"") -> Path:
    """The file with its members over and over, after those in `first`."""
    text = source.read_bytes()
    found = _MEMBER.search(text)
    assert found
    with path.open("wb") as file:
        file.write(text[: found.start()] + first)
        while file.tell() < size:
            file.write(found[0])
        file.write(text[found.end() :])
    return path


def write_large(town: Path, path: Path) -> str:
    """One copy of the town in the extent that it returns, and the others 1000 km east."""
    text = town.read_bytes()
    found = _MEMBER.search(text)
    corner = re.search(rb"<gml:lowerCorner>(\S+) (\S+)", text)
    assert found and corner

    def moved(ring: re.Match[bytes]) -> bytes:
        numbers = ring[1].split()
        numbers[::3] = [b"1" + x for x in numbers[::3]]
        return b'"3">' + b" ".join(numbers)

    path.write_bytes(re.sub(rb'"3">([^<]+)', moved, text))
    repeated(path, path, 10**9, found[0])
    west, south = map(float, corner.groups())
    return f"{west},{west + 500},{south},{south + 500}"


def reading(path: Path) -> Callable[[], Any]:
    return lambda: import_solids(path)


def run() -> Iterator[Row]:
    with tempfile.TemporaryDirectory(dir=workloads.path_of("city").parent) as name:
        folder = Path(name)
        town = apart(write_city, folder / "city.gml", "city", "2")
        files = {"`city` as LoD2, synthetic": repeated(town, folder / "town.gml", 10**8)}
        for path in sorted(REAL.glob("*.gml")):
            files[f"{path.name}, real and repeated"] = repeated(path, folder / path.name, 10**8)
        command = ["cargo", "run", "--quiet", "--locked", "--release", "-p", "bare-xml", "--"]
        output = subprocess.check_output([*command, *files.values()], text=True)
        for (label, path), seconds in zip(files.items(), output.split()):
            ours, bare = cost_of(reading, path, repeats=5), Cost(float(seconds), 0)
            yield times_as_long(f"read 100 MB of {label}", ours, "quick-xml alone", bare)
        extent = apart(write_large, town, folder / "large.gml")
        cost = cost_of(import_extent, folder / "large.gml", extent, repeats=1)
        yield "500 m square from 1 GB of CityGML, Processing, synthetic", str(cost), "", ""
