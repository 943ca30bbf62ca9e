"""The library shares a process with the user's unsaved work."""

import ctypes
import gc
import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from helpers import ROOT

from ndgis import binding

PRELUDE = """
import resource, signal, sys
from ndgis import binding
def cap_memory():
    binding.extrude_polygons(*towers(3))
    size = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (size + 2**30, size + 2**30))
def towers(count):
    '''Each starts and ends within the last, on one footprint of many corners.'''
    zigzag = ",".join(f"{x} {x % 2}" for x in range(count))
    footprints = binding.Geometries.from_wkt([f"POLYGON(({zigzag},0 9))"])
    return footprints, [[(2 * n, 2 * n + 1) for n in range(count)]]
"""


def in_own_process(script, *arguments):
    command = [sys.executable, "-c", PRELUDE + script, *arguments]
    return subprocess.run(
        command, cwd=f"{binding.__path__[0]}/../..", capture_output=True, text=True
    )


@pytest.mark.parametrize(
    ("count", "cause"), [(5_000, "more memory than"), (40_000, "the limit is")]
)
def test_a_result_too_large_is_refused_under_a_memory_cap(count, cause):
    done = in_own_process(f"""
cap_memory()
binding.extrude_polygons(*towers({count}))
""")
    assert done.returncode == 1
    assert cause in done.stderr


@pytest.mark.parametrize(("on_full_disk", "status"), [("SIG_IGN", 1), ("SIG_DFL", -25)])
def test_a_full_disk_or_a_kill_while_saving_leaves_the_earlier_file(tmp_path, on_full_disk, status):
    path = tmp_path / "town.ndgis"
    done = in_own_process(
        f"""
binding.extrude_polygons(*towers(3))[0].save(sys.argv[1])
signal.signal(signal.SIGXFSZ, signal.{on_full_disk})
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))
binding.extrude_polygons(*towers(50))[0].save(sys.argv[1])
""",
        path,
    )
    assert done.returncode == status
    assert binding.Model.load(path).cell_counts()[3] == 3


def terrace():
    houses = [f"POLYGON(({n} 0,{n + 1} 0,{n + 1} 5,{n} 5))" for n in range(9)]
    heights = [[(0, n + 1)] for n in range(9)]
    return binding.extrude_polygons(
        binding.Geometries.from_wkt(houses), heights, progress=lambda _: False
    )[0]


def test_threads_can_share_a_model():
    model = terrace()
    with ThreadPoolExecutor(8) as threads:
        areas = threads.map(
            lambda n: binding.slice_model(model, {"z": n % 9}).measure(), range(450)
        )
    assert list(areas) == [5 * (9 - n % 9) for n in range(450)]


def test_a_thousand_runs_leak_nothing():
    class HeapInfo(ctypes.Structure):
        _fields_ = [(f"field{n}", ctypes.c_size_t) for n in range(10)]

    heap_info = ctypes.CDLL(None).mallinfo2
    heap_info.restype = HeapInfo

    def bytes_in_use_after(runs):
        for _ in range(runs):
            binding.to_layer(binding.slice_model(terrace(), {"z": 1})).geometries()
            with pytest.raises(binding.NdgisError):
                binding.slice_model(terrace(), {"time": 1})
        gc.collect()
        return heap_info().field7

    before = bytes_in_use_after(200)
    # One leaked handle a run would be over 100 kB.
    assert bytes_in_use_after(1000) - before < 50_000


def test_templates_that_would_fill_the_memory_are_refused(tmp_path):
    city = json.loads((ROOT / "tests/data/solids/town.city.json").read_text())
    city["geometry-templates"]["templates"][0]["boundaries"][0] *= 5_000
    city["CityObjects"] = {str(n): city["CityObjects"]["tree"] for n in range(5_000)}
    (tmp_path / "forest.json").write_text(json.dumps(city))
    done = in_own_process(
        """
from ndgis.binding.solid_files import import_solids
cap_memory()
import_solids(sys.argv[1])
""",
        tmp_path / "forest.json",
    )
    assert done.returncode == 1
    assert "more memory than" in done.stderr


@pytest.mark.parametrize(
    "call",
    [
        "binding.compare(model, model)",
        "binding.adjacency(model)",
        "find_solid_overlaps(binding.Geometries.from_wkb(binding.to_layer(model).geometries()))",
    ],
)
def test_pairs_of_thousands_of_features_in_one_place_are_refused(call):
    done = in_own_process(f"""
from ndgis.binding.solid_files import find_solid_overlaps
footprints = binding.Geometries.from_wkt(["POLYGON((0 0,1 0,0 1))"] * 8000)
model = binding.extrude_polygons(footprints, [[(0, 1)], [(1, 2)]] * 4000)[0]
cap_memory()
{call}
""")
    assert done.returncode == 1
    assert "more memory than" in done.stderr
