"""Incremental construction beside CGAL's linear cell complex."""

from __future__ import annotations

import ctypes
import itertools
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benches import overlay
from benches.measure import (
    Cost,
    Row,
    apart,
    cost_of,
    cost_of_program,
    faster,
    not_run,
    times_as_long,
)
from benches.workloads import DATA, FOLDER
from qgis_plugin import binding
from qgis_plugin.binding.library import call
from tools.judges import as_manifolds

# With 163 edges to a side, a prism has 654 faces: 457,800 in 700 of them.
SIDE = 163
PEER = "CGAL linear cell complex"


def prisms(count: int) -> list[np.ndarray]:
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


def buildings() -> list[np.ndarray]:
    """The 3DBAG tile in triangles, as `prisms` gives its own.

    CGAL joins only whole faces, where the builder joins equal vertices too. So each part of a
    building is at its own height, and those that touch themselves are left out.
    """
    parts = [part.to_mesh64() for one in as_manifolds(overlay.tile()) for part in one.decompose()]
    meshes = [
        m for m in parts if len(np.unique(m.vert_properties, axis=0)) == len(m.vert_properties)
    ]
    points = [mesh.vert_properties[:, :3] + [0, 0, 100 * n] for n, mesh in enumerate(meshes)]
    starts = np.cumsum([0, *map(len, points)])
    corners = np.vstack([mesh.tri_verts + start for mesh, start in zip(meshes, starts)])
    return [
        np.vstack(points).ravel(),
        corners.astype(np.int32).ravel(),
        3 * np.arange(len(corners) + 1, dtype=np.uint64),
        np.cumsum([0, *(len(mesh.tri_verts) for mesh in meshes)]).astype(np.uint64),
    ]


def library(soup: list[np.ndarray]) -> Callable[[], binding.Model]:
    coordinates, corners, face_offsets, cell_offsets = (a.ctypes for a in soup)
    count = cell_offsets.shape[0] - 1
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


def cgal(soup: list[np.ndarray]) -> Cost:
    FOLDER.mkdir(parents=True, exist_ok=True)
    source, program = Path(__file__).parent / "peers/cgal_cells.cpp", FOLDER / "cgal_cells"
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        flags = ["-O3", "-DNDEBUG", "-std=c++17", "-lgmp", "-lmpfr"]
        subprocess.run(["g++", source, "-o", program, *flags], check=True)
    data = FOLDER / "polyhedra.bin"
    data.write_bytes(b"".join(np.uint64(len(a)).tobytes() + a.tobytes() for a in soup))
    runs = [cost_of_program([program, data]) for _ in range(3)]
    reports = [" ".join(lines).split() for _, lines in runs]
    counts = library(soup)().cell_counts()
    if [int(word) for word in reports[0][1:]] != counts:
        raise RuntimeError(f"CGAL built {reports[0][1:]}, and ndgis {counts}")
    return Cost(min(float(words[0]) for words in reports), runs[0][0].megabytes)


def run() -> Iterator[Row]:
    costs = {}
    for count in (700, 7000):
        label = f"{count:,} polyhedra of {count * (4 * SIDE + 2):,} faces, builder, synthetic"
        costs[count] = cost_of(library, soup := prisms(count))
        yield faster(label, costs[count], PEER, cgal(soup))
    yield times_as_long(label, costs[7000], "700", costs[700])
    label = "the 3DBAG tile in triangles, builder, real"
    if DATA.exists():
        yield faster(label, cost_of(library, soup := apart(buildings)), PEER, cgal(soup))
    else:
        yield not_run(label)
