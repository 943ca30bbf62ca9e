"""Incremental construction beside CGAL's linear cell complex."""

from __future__ import annotations

import ctypes
import itertools
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benches.measure import Cost, Row, cost_of, cost_of_program, faster, times_as_long
from benches.workloads import FOLDER
from qgis_plugin import binding
from qgis_plugin.binding.library import call

# With 163 edges to a side, a prism has 654 faces: 457,800 in 700 of them.
SIDE = 163


def soup(count: int) -> list[np.ndarray]:
    """Prisms in a grid, each with all its own faces: coordinates, corners, and two of offsets."""
    run, zeros = np.arange(SIDE), np.zeros(SIDE, int)
    outline = np.r_[np.c_[run, zeros], np.c_[zeros + SIDE, run]]
    outline = np.r_[outline, SIDE - outline]
    ring = np.arange(len(outline))
    onward = np.roll(ring, -1)
    walls = np.c_[ring, onward, onward + len(ring), ring + len(ring)]
    own_corners = np.r_[ring[::-1], ring + len(ring), walls.ravel()]
    own_points = np.r_[np.c_[outline, 0 * ring], np.c_[outline, 0 * ring + SIDE]]
    places = np.array(list(itertools.product(range(count // 70), range(10), range(7))))
    points = (places[:, None] * SIDE + own_points).reshape(-1, 3)
    _, first, numbers = np.unique(points @ [1 << 40, 1 << 20, 1], True, True)
    corners = numbers.reshape(count, -1)[:, own_corners]
    sizes = np.tile([len(ring)] * 2 + [4] * len(ring), count)
    return [
        points[first].astype(float).ravel(),
        corners.astype(np.int32).ravel(),
        np.r_[0, sizes.cumsum()].astype(np.uint64),
        np.arange(count + 1, dtype=np.uint64) * np.uint64(len(ring) + 2),
    ]


def library(count: int) -> Callable[[], binding.Model]:
    coordinates, corners, face_offsets, cell_offsets = (a.ctypes for a in soup(count))
    vertex_count, face_count = coordinates.shape[0] // 3, face_offsets.shape[0] - 1
    size = ctypes.c_size_t

    def build() -> binding.Model:
        builder = binding.CellBuilder("xyz")
        vertices, faces, cells = ((ctypes.c_int32 * n)() for n in (vertex_count, face_count, count))
        call("ndgis_builder_vertices", builder, coordinates, size(3), size(vertex_count), vertices)
        call("ndgis_builder_faces", builder, corners, face_offsets, None, size(face_count), faces)
        unoriented = ctypes.c_bool(False)
        call(
            "ndgis_builder_cells",
            builder,
            size(3),
            faces,
            cell_offsets,
            size(count),
            unoriented,
            cells,
        )
        return builder.finish()

    return build


def cgal(count: int) -> Cost:
    FOLDER.mkdir(parents=True, exist_ok=True)
    source, program = Path(__file__).parent / "peers/cgal_cells.cpp", FOLDER / "cgal_cells"
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        flags = ["-O3", "-DNDEBUG", "-std=c++17", "-lgmp", "-lmpfr"]
        subprocess.run(["g++", source, "-o", program, *flags], check=True)
    data = FOLDER / "polyhedra.bin"
    data.write_bytes(b"".join(np.uint64(len(a)).tobytes() + a.tobytes() for a in soup(count)))
    runs = [cost_of_program([program, data]) for _ in range(3)]
    reports = [" ".join(lines).split() for _, lines in runs]
    counts = library(count)().cell_counts()
    if [int(word) for word in reports[0][1:]] != counts:
        raise RuntimeError(f"CGAL built {reports[0][1:]}, and ndgis {counts}")
    return Cost(min(float(words[0]) for words in reports), runs[0][0].megabytes)


def run() -> Iterator[Row]:
    costs = {count: cost_of(library, count) for count in (700, 7000)}
    for count, ours in costs.items():
        label = f"{count:,} polyhedra of {count * (4 * SIDE + 2):,} faces, builder"
        yield faster(label, ours, "CGAL linear cell complex", cgal(count), "5\u00d7")
    yield times_as_long("7,000 polyhedra, builder", costs[7000], "700", costs[700], "12\u00d7")
